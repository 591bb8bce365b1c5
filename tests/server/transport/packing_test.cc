// The forms of arrays, and the bytes that carry them, over a loopback socket.

#include "proto/wire/packing.h"

#include <grpcpp/channel.h>
#include <gtest/gtest.h>

#include "precoder/engine.h"
#include "precoder/v1/service.grpc.pb.h"
#include "proto/wire/parse.h"
#include "proto/wire/serialize.h"
#include "tests/support/requests.h"
#include "tests/support/scenarios.h"
#include "tests/support/service.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

using ::testing::ElementsAreArray;

void PackAll(google::protobuf::Message& message, v1::Dtype dtype) {
  if (auto* array = dynamic_cast<v1::ComplexArray*>(&message)) return wire::Pack(*array, dtype);
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  for (const auto* field : fields) {
    if (field->message_type() == nullptr) continue;
    if (!field->is_repeated()) PackAll(*reflection.MutableMessage(&message, field), dtype);
    for (int k = 0; field->is_repeated() && k < reflection.FieldSize(message, field); ++k)
      PackAll(*reflection.MutableRepeatedMessage(&message, field, k), dtype);
  }
}

template <class Request>
void ExpectEveryFormAlike(const std::vector<std::string>& texts, const auto& call) {
  for (const std::string& text : texts) {
    for (const v1::Dtype dtype : {v1::DTYPE_COMPLEX128, v1::DTYPE_COMPLEX64}) {
      Request request = With(Request(), text);
      PackAll(request, dtype);
      const std::string packed = Printed(call(request).value());
      wire::UnpackAll(request);
      EXPECT_EQ(packed, Printed(call(request).value())) << text;
    }
  }
}

TEST(Packing, ChangesNoScenariosAnswer) {
  const auto server = server::Server::Start({.cache_bytes = 0}).value();
  const client::Client client(server->InProcessChannel());
  ExpectEveryFormAlike<v1::DesignPrecoderRequest>(
      DesignRequests(), [&](const auto& request) { return client.DesignPrecoder(request); });
  ExpectEveryFormAlike<v1::MutualInformationRequest>(
      InformationRequests(),
      [&](const auto& request) { return client.MutualInformation(request); });
  ExpectEveryFormAlike<v1::PowerAllocationRequest>(
      PowerRequests(), [&](const auto& request) { return client.PowerAllocation(request); });
  ExpectEveryFormAlike<v1::AdaptLinkRequest>(
      AdaptRequests(), [&](const auto& request) { return client.AdaptLink(request); });
  ExpectEveryFormAlike<v1::CapacityRegionRequest>(
      RegionRequests(), [&](const auto& request) { return client.CapacityRegion(request); });
  ExpectEveryFormAlike<v1::SimulateLinkRequest>(
      SimulationRequests(), [&](const auto& request) { return client.SimulateLink(request); });
}

// The channel is 3 + 4j, and the precoder 2.
TEST_F(Service, PackedEntriesAreLittleEndianIeee754) {
  const auto response = Design(R"(method: METHOD_NONE precoder_dtype: DTYPE_COMPLEX128 link {
      channel { shape: [1, 1] complex64: "\0\0\x40\x40\0\0\x80\x40" } power: 4 noise { snr_db: 0 } })");
  EXPECT_EQ(response.value().noise_variance(), 4 * 25);
  EXPECT_EQ(response->precoders().complex128(),
            std::string(7, '\0') + '\x40' + std::string(8, '\0'));
  EXPECT_TRUE(response->precoders().values().empty());
}

TEST_F(Service, PrecodersComeInTheFormThatIsAskedFor) {
  // Designed as a whole, and group by group.
  for (const v1::Method method : {v1::METHOD_AUTO, v1::METHOD_GRID}) {
    const v1::DesignPrecoderRequest request = BandRequest(601, "qpsk", method);
    const v1::ComplexArray plain = Design("", request).value().precoders();
    const auto doubles = client::Entries(plain);
    const std::vector<std::complex<float>> singles(doubles.begin(), doubles.end());
    ASSERT_EQ(plain.values_size(), 2 * 301 * 16);

    const auto wide = Design("precoder_dtype: DTYPE_COMPLEX128", request).value();
    EXPECT_TRUE(wide.precoders().has_complex128());
    EXPECT_THAT(client::Entries(wide.precoders()), ElementsAreArray(doubles));
    const auto narrow = With(request, "precoder_dtype: DTYPE_COMPLEX64");
    for (const auto& response :
         {client.DesignPrecoder(narrow), client.StreamDesigns().Design(narrow),
          engine::DesignPrecoder(narrow)}) {
      EXPECT_THAT(client::Complex64Entries(response.value().precoders()),
                  ElementsAreArray(singles));
      EXPECT_THAT(response->precoders().shape(), ElementsAreArray(plain.shape()));
    }
  }
}

TEST_F(Service, AChannelsFormIsNoPartOfItsKeyButEveryEntryIs) {
  v1::DesignPrecoderRequest request = BandRequest(64, "qpsk", v1::METHOD_NONE);
  v1::ComplexArray& channel = *request.mutable_link()->mutable_channel();
  wire::Pack(channel, v1::DTYPE_COMPLEX64);
  EXPECT_FALSE(client.DesignPrecoder(request).value().cached());
  wire::UnpackAll(request);
  EXPECT_TRUE(client.DesignPrecoder(request).value().cached());
  channel.set_values(channel.values_size() - 1, 9);
  EXPECT_FALSE(client.DesignPrecoder(request).value().cached());
}

TEST_F(Service, BadPackingIsNamed) {
  const auto design = [&](const std::string& entries, const std::string& rest = "") {
    return Design("method: METHOD_NONE link { noise { variance: 1 } channel { shape: [1, 1] " +
                  entries + " } } " + rest);
  };
  EXPECT_THAT(design(R"(values: [1, 0] complex64: "12345678")"),
              IsBadInput("channel has both values and complex64"));
  EXPECT_THAT(design(R"(complex64: "123456789")"),
              IsBadInput("(1, 1), which takes 8 bytes of complex64, but it has 9"));
  EXPECT_THAT(design(R"(complex128: "12345678")"),
              IsBadInput("takes 16 bytes of complex128, but it has 8"));
  EXPECT_THAT(design(R"(complex64: "\0\0\0\0\0\0\x80\x7f")"), IsBadInput("channel[0][0] is inf"));
  EXPECT_THAT(design("values: [1, 0]", "link { power: 1e100 } precoder_dtype: DTYPE_COMPLEX64"),
              IsBadInput("for precoders in complex64, power is 1e+100"));
  EXPECT_THAT(design("values: [1, 0]", "precoder_dtype: 3"), IsBadInput("precoder_dtype is 3"));
  EXPECT_THAT(Design(std::string(kStatistical) + "precoder_dtype: DTYPE_COMPLEX64"),
              IsBadInput("precoder_dtype is set, but would have no effect"));
}

TEST_F(Service, AGeneratedStubReadsWhatTheEngineWrote) {
  const v1::DesignPrecoderRequest request = BandRequest(5000, "qpsk", v1::METHOD_AUTO);
  v1::DesignPrecoderResponse expected = engine::DesignPrecoder(request).value();
  for (const bool cached : {false, true}) {
    expected.set_cached(cached);
    grpc::ClientContext context;
    v1::DesignPrecoderResponse response;
    ASSERT_TRUE(v1::PrecoderService::Stub(server->InProcessChannel())
                    .DesignPrecoder(&context, request, &response)
                    .ok());
    EXPECT_TRUE(response.SerializeAsString() == expected.SerializeAsString());
  }
}

// Large arrays are found before they are parsed, which must not change what the bytes mean.
TEST(WireParse, AgreesWithProtobufOnMergedAndDamagedMessages) {
  std::vector<std::string> pieces;
  for (const v1::Dtype dtype : {v1::DTYPE_UNSPECIFIED, v1::DTYPE_COMPLEX128, v1::DTYPE_COMPLEX64}) {
    for (const uint32_t subcarriers : {1, 600}) {
      v1::DesignPrecoderRequest request = BandRequest(subcarriers, "qpsk", v1::METHOD_GRID);
      PackAll(request, dtype);
      pieces.push_back(request.SerializeAsString());
    }
  }
  pieces.push_back(With(v1::DesignPrecoderRequest(), kStatistical).SerializeAsString());
  std::mt19937 engine(1);
  int parsed = 0;
  for (int round = 0; round < 400; ++round) {
    std::string bytes;
    for (int k = 0; k <= round % 3; ++k) bytes += pieces[engine() % pieces.size()];
    if (round % 4 == 0) bytes[engine() % 16] = static_cast<char>(engine());
    if (round % 5 == 0) bytes.resize(engine() % bytes.size());
    const size_t cut = engine() % (bytes.size() + 1);
    const grpc::Slice slices[] = {grpc::Slice(bytes.substr(0, cut)),
                                  grpc::Slice(bytes.substr(cut))};
    grpc::ByteBuffer buffer(slices, 2);
    v1::DesignPrecoderRequest ours;
    v1::DesignPrecoderRequest theirs;
    const bool is_valid = theirs.ParseFromString(bytes);
    ASSERT_EQ(wire::Parse(buffer, ours), is_valid) << round;
    ASSERT_TRUE(!is_valid || ours.SerializeAsString() == theirs.SerializeAsString()) << round;
    parsed += is_valid;
  }
  EXPECT_GT(parsed, 200);
  EXPECT_LT(parsed, 350);
}

TEST(WireSerialize, GivesProtobufsBytesAtAnySize) {
  for (const v1::DesignPrecoderRequest& request :
       {v1::DesignPrecoderRequest(), With(v1::DesignPrecoderRequest(), "seed: 3"),
        BandRequest(2000, "qpsk", v1::METHOD_GRID)}) {
    grpc::Slice bytes;
    ASSERT_TRUE(wire::Serialize(request).DumpToSingleSlice(&bytes).ok());
    EXPECT_EQ(std::string(bytes.begin(), bytes.end()), request.SerializeAsString());
  }
}

}  // namespace
}  // namespace precoder::testing
