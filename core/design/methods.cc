#include "core/design/methods.h"

#include "core/runtime/errors.h"

namespace precoder {

const MethodInfo& InfoOf(Method method) {
#define PRECODER_RETURN_IF_METHOD(name) \
  if (method == Method::name) return name##Method;
  PRECODER_EACH_LINK_METHOD(PRECODER_RETURN_IF_METHOD)
#undef PRECODER_RETURN_IF_METHOD
  return kAutoMethod;
}

absl::Status CheckHasModulation(const Alphabet& alphabet, const DesignOptions& options) {
  const bool needs_modulation = InfoOf(options.method).needs_modulation;
  if (!alphabet.empty() || !(needs_modulation || options.evaluate)) return absl::OkStatus();
  return BadInput("modulations is empty; %s needs a modulation",
                  needs_modulation ? NameOf(options.method) : "evaluate");
}

}  // namespace precoder
