#include "client/cli/calls/service.h"
#include "client/cli/command.h"
#include "client/cli/output/report.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

class Health final : public Command {
 public:
  Usage Describe() override {
    return {"health", "Succeed only if a server is taking calls",
            "--server 127.0.0.1:50051 --timeout 2"};
  }

  bool has_parts() const override { return false; }

  absl::StatusOr<Report> Run(const Service& service) const override {
    RETURN_IF_ERROR(service.CheckHealth());
    return Report{"SERVING\n", {{"status", "SERVING"}}};
  }
};

}  // namespace

std::unique_ptr<Command> HealthCommand() { return std::make_unique<Health>(); }

}  // namespace precoder::cli
