#include "server/engine/convert/simulation.h"

#include <bit>
#include <optional>
#include <utility>

#include "core/model/mu_mimo.h"
#include "core/runtime/checks.h"
#include "core/runtime/status_macros.h"
#include "core/simulation/codes/alist.h"
#include "core/simulation/codes/families.h"
#include "core/simulation/codes/standard_codes.h"
#include "core/simulation/detectors/mapping.h"
#include "server/engine/convert/fields.h"
#include "server/engine/convert/link.h"
#include "server/engine/convert/mcs.h"

namespace precoder::server {
namespace {

void WriteProportion(const Proportion& counts, v1::Proportion& message) {
  const Estimate estimate = counts.estimate();
  message.set_errors(counts.events());
  message.set_trials(counts.trials());
  message.set_rate(estimate.value);
  message.set_low(estimate.low);
  message.set_high(estimate.high);
}

void WriteRates(const ErrorRates& rates, v1::ErrorRates& message) {
  WriteProportion(rates.bits, *message.mutable_bits());
  WriteProportion(rates.frames, *message.mutable_frames());
}

// The bits of a symbol, if all streams of a link or of multiple access have one constellation, for
// which the standards have labels. A modulation that is not valid is refused by the scenario.
std::optional<int> StandardSymbolBits(const v1::SimulateLinkRequest& request) {
  std::vector lists = {&request.link().modulations(), &request.mu_mimo().modulations()};
  for (const v1::MultipleAccessUser& user : request.multiple_access().users())
    lists.push_back(&user.modulations());
  std::optional<Constellation> common;
  for (const auto* list : lists) {
    for (const v1::Modulation& modulation : *list) {
      const absl::StatusOr<Constellation> read = ReadModulation(modulation, "modulations");
      if (!read.ok() || !HasStandardLabels(*read) || (common && *common != *read))
        return std::nullopt;
      common = *read;
    }
  }
  if (!common) return std::nullopt;
  return std::countr_zero(static_cast<unsigned>(common->size()));
}

}  // namespace

absl::StatusOr<ChosenMcs> ReadMcs(const v1::SimulateLinkRequest& request, uint32_t index) {
  for (const auto& [is_set, name] :
       {std::pair{request.link().modulations_size() + request.mu_mimo().modulations_size() > 0,
                  "modulations"},
        {request.code() != 0, "code"},
        {request.has_alist(), "alist"},
        {request.has_length(), "length"}}) {
    if (is_set) return BadInput("%s is set, but the MCS decides that; give one of them", name);
  }
  ASSIGN_OR_RETURN(const Transport transport, ReadTransport(request.transport()));
  ASSIGN_OR_RETURN(const Mcs mcs, transport.table.At(index));
  RETURN_IF_ERROR(CheckCarries(transport.table.standard(), mcs, transport.block_bits));
  return ChosenMcs{transport.table.standard(), mcs, transport.block_bits};
}

absl::StatusOr<CodeSpec> ReadCode(const v1::SimulateLinkRequest& request,
                                  const SimulationOptions& options) {
  if (request.has_mcs()) {
    ASSIGN_OR_RETURN(const ChosenMcs chosen, ReadMcs(request, request.mcs()));
    return CodeOfMcs(chosen.standard, chosen.mcs, chosen.block_bits);
  }
  if (HasMcsTable(request.transport()) || options.code_standard != CodeStandard::kNr)
    return BadInput("mcs is missing; it chooses the row of the MCS table");
  if (IsStandardCode(options.code)) {
    return StandardCode(
        options.code,
        {options.block_bits, IfSet(request.has_length(), options.length),
         static_cast<int>(std::min<int64_t>(options.length, ParityChecks::kMaxLength)),
         StandardSymbolBits(request)});
  }
  if (options.block_bits) {
    return BadInput(
        "block_bits is set, but applies only with mcs or a code of NR or 802.11; other codes take "
        "length");
  }
  ASSIGN_OR_RETURN(ParityChecks checks, request.has_alist()
                                            ? ParseAlist(request.alist())
                                            : ChecksOf(options.code, options.length));
  return CodeSpec{std::move(checks)};
}

absl::StatusOr<std::vector<CodeSpec>> ReadCodes(const v1::SimulateLinkRequest& request,
                                                const SimulationOptions& options) {
  RETURN_IF_ERROR(
      CheckCount("the number of user_mcs", request.user_mcs_size(), 0, MuMimoBand::kMaxStreams));
  std::vector<CodeSpec> specs;
  for (const uint32_t index : request.user_mcs()) {
    ASSIGN_OR_RETURN(const ChosenMcs chosen, ReadMcs(request, index));
    ASSIGN_OR_RETURN(CodeSpec spec, CodeOfMcs(chosen.standard, chosen.mcs, chosen.block_bits));
    specs.push_back(std::move(spec));
  }
  if (!specs.empty()) return specs;
  ASSIGN_OR_RETURN(CodeSpec spec, ReadCode(request, options));
  specs.push_back(std::move(spec));
  return specs;
}

void WriteErrors(const Simulated& counts, v1::SimulateLinkResponse& response) {
  for (const ErrorRates& rates : counts.iterations) WriteRates(rates, *response.add_iterations());
  for (const ErrorRates& rates : counts.users) WriteRates(rates, *response.add_users());
  *response.mutable_errors() = *response.iterations().rbegin();
}

}  // namespace precoder::server
