// Packed arrays, sent to a stand-in for release 1.0.

#include <gmock/gmock.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_builder.h>
#include <gtest/gtest.h>

#include <complex>
#include <string>
#include <vector>

#include "precoder/client.h"
#include "precoder/messages.h"
#include "precoder/v1/service.grpc.pb.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::ElementsAreArray;

// Refuses the fields that it lacks, in that release's words. Its precoders are the channel.
class OldService final : public v1::PrecoderService::Service {
 public:
  grpc::Status DesignPrecoder(grpc::ServerContext*, const v1::DesignPrecoderRequest* request,
                              v1::DesignPrecoderResponse* response) override {
    const v1::ComplexArray& channel = request->link().channel();
    if (channel.packed_case() != v1::ComplexArray::PACKED_NOT_SET)
      return Unknown("ComplexArray", channel.packed_case());
    if (request->precoder_dtype() != v1::DTYPE_UNSPECIFIED)
      return Unknown("DesignPrecoderRequest", 22);
    *response->mutable_precoders() = channel;
    return grpc::Status::OK;
  }

  grpc::Status StreamDesigns(grpc::ServerContext* context,
                             grpc::ServerReaderWriter<v1::StreamDesignsResponse,
                                                      v1::StreamDesignsRequest>* stream) override {
    for (v1::StreamDesignsRequest request; stream->Read(&request);) {
      v1::StreamDesignsResponse response;
      grpc::Status status = DesignPrecoder(context, &request.chunk(), response.mutable_result());
      if (!status.ok()) return status;
      stream->Write(response);
    }
    return grpc::Status::OK;
  }

 private:
  static grpc::Status Unknown(const std::string& message, int number) {
    return {grpc::INVALID_ARGUMENT,
            message + " has a field numbered " + std::to_string(number) +
                ", which this server does not know; it may be older than the client"};
  }
};

class OldServer : public ::testing::Test {
 protected:
  OldService service;
  int port = 0;
  const std::unique_ptr<grpc::Server> server =
      grpc::ServerBuilder()
          .AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port)
          .RegisterService(&service)
          .BuildAndStart();
  const client::Client client{"127.0.0.1:" + std::to_string(port)};
  const std::vector<std::complex<float>> singles = {{0.1F, 2}, {3, -4}};
  v1::DesignPrecoderRequest request;
};

TEST_F(OldServer, TakesAPackedChannel) {
  *request.mutable_link()->mutable_channel() = client::MakeComplex64Array({1, 2}, singles);
  EXPECT_THAT(client.DesignPrecoder(request).value().precoders().values(),
              ElementsAre(double{0.1F}, 2, 3, -4));
}

TEST_F(OldServer, GivesPackedPrecodersFromTheMiddleOfAStream) {
  const std::complex<double> doubles[] = {{0.1, 2}, {3, -4}};
  *request.mutable_link()->mutable_channel() = client::MakeArray({1, 2}, doubles);
  client::DesignStream stream = client.StreamDesigns();
  EXPECT_THAT(stream.Design(request).value().precoders().values(), ElementsAre(0.1, 2, 3, -4));
  request.set_precoder_dtype(v1::DTYPE_COMPLEX64);
  for (const auto& response :
       {stream.Design(request), stream.Design(request), client.DesignPrecoder(request)}) {
    EXPECT_THAT(client::Complex64Entries(response.value().precoders()), ElementsAreArray(singles));
    EXPECT_THAT(response->precoders().shape(), ElementsAre(1, 2));
  }
}

TEST_F(OldServer, GetsNoMendedFormOfABadArray) {
  request.mutable_link()->mutable_channel()->set_complex64("123456789");
  EXPECT_THAT(client.DesignPrecoder(request), IsBadInput("ComplexArray"));
}

}  // namespace
}  // namespace precoder::testing
