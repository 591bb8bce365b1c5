// echo-server FILE: answers every DesignPrecoder call with the response in the file, through gRPC's
// generated service. It prints its address on loopback, and serves until it is killed.

#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_builder.h>

#include <fstream>
#include <iostream>

#include "absl/synchronization/mutex.h"
#include "precoder/v1/service.grpc.pb.h"

namespace {

namespace v1 = precoder::v1;

struct Echo final : v1::PrecoderService::CallbackService {
  grpc::ServerUnaryReactor* DesignPrecoder(grpc::CallbackServerContext* context,
                                           const v1::DesignPrecoderRequest* /*request*/,
                                           v1::DesignPrecoderResponse* response) override {
    *response = ready;
    grpc::ServerUnaryReactor* reactor = context->DefaultReactor();
    reactor->Finish(grpc::Status::OK);
    return reactor;
  }

  v1::DesignPrecoderResponse ready;
};

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  // As in precoderd, or Debian's debugging of locks would slow only the baseline.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  Echo echo;
  std::ifstream file(argv[1], std::ios::binary);
  if (!echo.ready.ParseFromIstream(&file)) return 1;
  int port = 0;
  const auto server = grpc::ServerBuilder()
                          .AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port)
                          .SetMaxReceiveMessageSize(-1)
                          .RegisterService(&echo)
                          .BuildAndStart();
  std::cout << "127.0.0.1:" << port << '\n' << std::flush;
  server->Wait();
}
