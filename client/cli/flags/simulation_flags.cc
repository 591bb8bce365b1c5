#include "client/cli/flags/simulation_flags.h"

#include "client/cli/files/formats/text/plain_text.h"
#include "client/cli/files/input_file.h"
#include "client/cli/files/text.h"
#include "client/cli/flags/enums.h"
#include "client/cli/flags/stored_precoders.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

// Leaves out the options that are for auto's curve alone.
Curve CurveOf(std::string name, v1::SimulateLinkRequest request) {
  if (request.method() != v1::METHOD_AUTO) {
    request.clear_effort();
    request.clear_receiver();
    request.clear_same_rank();
  }
  request.clear_codebook();
  return {std::move(name), std::move(request)};
}

absl::StatusOr<Curve> CurveOfMethod(const std::string& name, v1::SimulateLinkRequest request) {
  request.clear_precoders();
  request.clear_relay_index();
  if (request.has_relay_network()) {
    ASSIGN_OR_RETURN(const auto method, Parse<v1::PowerMethod>("--method", name));
    request.set_power_method(method == 0 ? v1::POWER_METHOD_FULL_POWER : method);
    return Curve{Spell(request.power_method()), request};
  }
  ASSIGN_OR_RETURN(const auto method, Parse<v1::Method>("--method", name));
  const v1::Method usual = request.has_mu_mimo() ? v1::METHOD_AUTO : v1::METHOD_NONE;
  request.set_method(method == 0 ? usual : method);
  return CurveOf(Spell(request.method()), request);
}

}  // namespace

std::vector<Section> SimulationFlags::Declare(bool binary_code) {
  using Request = v1::SimulateLinkRequest;
  std::vector<Section> sections =
      options.Declare({{0, "Precoders and power"},
                       {Request::kCodeFieldNumber, "Code"},
                       {Request::kDetectorFieldNumber, "Receiver"},
                       {Request::kFramesFieldNumber, "Stopping, at each point"}});
  if (binary_code)
    sections.push_back(
        {"Code",
         {{"--alist", "FILE", &alist, "Instead of --code, a parity-check matrix of your own"}}});
  return binary_code ? Join(sections, transport.Declare("Code")) : sections;
}

absl::Status SimulationFlags::Fill(v1::SimulateLinkRequest& request) const {
  RETURN_IF_ERROR(options.Fill(request));
  RETURN_IF_ERROR(transport.Fill(request));
  if (alist.empty()) return absl::OkStatus();
  if (request.has_code()) return BadInput("--code excludes --alist; give one of them");
  const absl::StatusOr<std::string> text = ReadText(alist);
  RETURN_IF_ERROR(Prefixed("cannot read " + Quoted(alist) + ": ", text.status()));
  request.set_alist(*text);
  return absl::OkStatus();
}

std::vector<Section> PrecodedFlags::Declare(const char* method_help) {
  return Join(
      Section{
          "Precoders and power",
          {{"--precoder", "G.npy", &precoder, "A curve for your own, as a design writes them"},
           {"--method", "NAMES", &methods, method_help},
           {"--design-snr-db", "X", &design_snr_db, "Design once, here (default: at each SNR)"}}},
      simulation.Declare());
}

absl::StatusOr<std::vector<Curve>> PrecodedFlags::Curves(v1::SimulateLinkRequest& request,
                                                         const NoiseFlags& noise,
                                                         v1::Noise& design_noise) const {
  RETURN_IF_ERROR(FillNoise(noise, request, design_noise));
  if (design_snr_db && noise.variance)
    return BadInput("--design-snr-db goes with --snr-db, not with --noise");
  RETURN_IF_ERROR(simulation.Fill(request));
  if (request.has_relay_index() && !request.has_precoders())
    return BadInput("--relay-index goes with --precoder; a design chooses its own");

  std::vector<Curve> curves;
  bool designed = false;
  if (request.has_precoders()) curves.push_back(CurveOf("given", request));
  if (request.has_codebook()) {
    if (design_snr_db) design_noise.set_snr_db(*design_snr_db);
    ASSIGN_OR_RETURN(Curve curve, CurveOfMethod("auto", request));
    *curve.request.mutable_codebook() = request.codebook();
    curve.request.clear_same_rank();
    curves.push_back({"codebook", std::move(curve.request)});
    designed = true;
    if (design_snr_db) design_noise.Clear();
  }
  if (!methods.empty() || curves.empty()) {
    for (const std::string& name : SplitList(methods)) {
      // Even with no precoding, one relay of several is chosen.
      const bool designs = request.has_relay() || request.has_mu_mimo() ||
                           !(name.empty() || name == "none" || name == "full-power");
      if (design_snr_db && designs) design_noise.set_snr_db(*design_snr_db);
      ASSIGN_OR_RETURN(curves.emplace_back(), CurveOfMethod(name, request));
      if (design_snr_db) design_noise.Clear();
      designed |= designs;
    }
  }
  if (design_snr_db && !designed) return BadInput("--design-snr-db needs a --method to design by");
  const auto is_auto = [](const Curve& curve) { return curve.request.method() == v1::METHOD_AUTO; };
  if ((request.effort() != 0 || request.receiver() != 0) && std::ranges::none_of(curves, is_auto)) {
    return BadInput("--effort and --receiver are for precoders by --method auto");
  }
  const auto keeps_rank = [](const Curve& curve) { return curve.request.same_rank(); };
  if (request.same_rank() && std::ranges::none_of(curves, keeps_rank))
    return BadInput("--same-rank is for precoders by --method auto");
  return curves;
}

absl::Status LoadPrecoders(const std::string& path, const LinkInput& input, const Service& service,
                           v1::Link& link, v1::SimulateLinkRequest& request) {
  ASSIGN_OR_RETURN(const StoredPrecoders precoders, StoredPrecoders::Load(path));
  if (precoders.empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(*request.mutable_precoders(), precoders.CheckedFor(input, 0, link, service));
  const uint32_t tx = input.channels.capture.snapshots[0].shape().end()[-1];
  link.mutable_band()->set_group_size(request.precoders().shape().end()[-2] / tx);
  return absl::OkStatus();
}

absl::Status FillNoise(const NoiseFlags& noise, v1::SimulateLinkRequest& request, v1::Noise& own) {
  ASSIGN_OR_RETURN(const Sweep sweep, Sweep::Create(noise, {}));
  if (noise.variance) own = sweep.level(0);
  for (int k = 0; !noise.variance && k < sweep.levels(); ++k)
    request.add_snr_db(sweep.level(k).snr_db());
  return absl::OkStatus();
}

}  // namespace precoder::cli
