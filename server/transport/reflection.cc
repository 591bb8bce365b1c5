#include "server/transport/reflection.h"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/descriptor.pb.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "absl/strings/str_cat.h"
#include "grpc/reflection/v1/reflection.pb.h"
#include "grpc/reflection/v1alpha/reflection.pb.h"
#include "server/transport/buffers.h"

namespace precoder::server {
namespace {

using google::protobuf::DescriptorPool;
using google::protobuf::FileDescriptor;
// The two versions are the same on the wire.
using grpc::reflection::v1::ServerReflectionRequest;
using grpc::reflection::v1::ServerReflectionResponse;

// The file, and then all that it imports.
absl::Status DescribeFile(const FileDescriptor* file, ServerReflectionResponse& response) {
  if (file == nullptr) return absl::NotFoundError("the server has no such file or symbol");
  std::vector<const FileDescriptor*> files = {file};
  for (size_t next = 0; next < files.size(); ++next) {
    google::protobuf::FileDescriptorProto description;
    files[next]->CopyTo(&description);
    response.mutable_file_descriptor_response()->add_file_descriptor_proto(
        description.SerializeAsString());
    for (int k = 0; k < files[next]->dependency_count(); ++k) {
      const FileDescriptor* imported = files[next]->dependency(k);
      if (std::ranges::count(files, imported) == 0) files.push_back(imported);
    }
  }
  return absl::OkStatus();
}

// No proto here declares an extension.
absl::Status Reflect(const ServerReflectionRequest& request,
                     const std::vector<std::string>& services, ServerReflectionResponse& response) {
  const DescriptorPool& pool = *DescriptorPool::generated_pool();
  switch (request.message_request_case()) {
    case ServerReflectionRequest::kFileByFilename:
      return DescribeFile(pool.FindFileByName(request.file_by_filename()), response);
    case ServerReflectionRequest::kFileContainingSymbol:
      return DescribeFile(pool.FindFileContainingSymbol(request.file_containing_symbol()),
                          response);
    case ServerReflectionRequest::kFileContainingExtension:
      return absl::NotFoundError("the server has no such extension");
    case ServerReflectionRequest::kAllExtensionNumbersOfType:
      if (pool.FindMessageTypeByName(request.all_extension_numbers_of_type()) == nullptr)
        return absl::NotFoundError("the server has no such type");
      response.mutable_all_extension_numbers_response()->set_base_type_name(
          request.all_extension_numbers_of_type());
      return absl::OkStatus();
    case ServerReflectionRequest::kListServices:
      for (const std::string& name : services)
        response.mutable_list_services_response()->add_service()->set_name(name);
      return absl::OkStatus();
    default:
      return absl::UnimplementedError("the request asks for nothing that the server knows");
  }
}

// Finding the name by way of a message also links that version's description in.
template <class Message>
std::string ServiceOf() {
  return Message::descriptor()->file()->service(0)->full_name();
}

class ReflectionHandler final : public Handler {
 public:
  ReflectionHandler(Call& call, const std::vector<std::string>& services)
      : call_(call), services_(services) {}

 private:
  void OnStart() override { call_.Read(); }
  void OnGivenUp(const absl::Status& status) override { call_.LogRefusal(status); }
  void OnNoMessage() override { call_.Finish(absl::OkStatus()); }
  void OnWritten(bool ok) override { ok ? call_.Read() : call_.Finish(absl::CancelledError()); }

  void OnMessage(grpc::ByteBuffer& message) override {
    ServerReflectionResponse response;
    ServerReflectionRequest& request = *response.mutable_original_request();
    if (const absl::Status parsed = ParseSmallRequest(message, request); !parsed.ok()) {
      call_.LogRefusal(parsed);
      return call_.Finish(parsed);
    }
    response.set_valid_host(request.host());
    if (const absl::Status status = Reflect(request, services_, response); !status.ok()) {
      response.mutable_error_response()->set_error_code(status.raw_code());
      response.mutable_error_response()->set_error_message(std::string(status.message()));
    }
    call_.Write(ToByteBuffer(response));
  }

  Call& call_;
  const std::vector<std::string>& services_;
};

}  // namespace

void AddReflectionRoutes(std::vector<std::string> services, Routes& routes) {
  const std::string versions[] = {ServiceOf<ServerReflectionRequest>(),
                                  ServiceOf<grpc::reflection::v1alpha::ServerReflectionRequest>()};
  services.insert(services.end(), std::begin(versions), std::end(versions));
  for (const std::string& version : versions) {
    routes[absl::StrCat("/", version, "/ServerReflectionInfo")] = [services](Call& call) {
      return std::make_unique<ReflectionHandler>(call, services);
    };
  }
}

}  // namespace precoder::server
