#ifndef PRECODER_CORE_DESIGN_METHODS_H_
#define PRECODER_CORE_DESIGN_METHODS_H_

// The design methods of a link. To add one, give it a value in design.proto's Method, and define
// its MethodInfo in a file of its own: the linker insists on that.

#include "absl/status/statusor.h"
#include "core/design/design.h"
#include "core/model/link.h"

namespace precoder {

inline int AllStreams(const Link& link, const DesignOptions&) { return link.streams; }

struct MethodInfo {
  absl::StatusOr<Design> (*design)(const Link&, const DesignOptions&, const DesignContext&);
  // In terms, beyond the link's own algebra. Null for none.
  absl::StatusOr<double> (*work)(const Link&, const DesignOptions&) = nullptr;
  // The most streams that its precoder leaves interfering, which sets the cost of evaluating it.
  int (*coupled_streams)(const Link&, const DesignOptions&) = AllStreams;
  bool needs_modulation = true;
};

// kAutoMethod, kGridMethod and so on.
#define PRECODER_DECLARE_METHOD(name) extern const MethodInfo name##Method;
PRECODER_EACH_LINK_METHOD(PRECODER_DECLARE_METHOD)
#undef PRECODER_DECLARE_METHOD

const MethodInfo& InfoOf(Method method);

// Whether there is a modulation, if the method or evaluating needs one.
absl::Status CheckHasModulation(const Alphabet& alphabet, const DesignOptions& options);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_METHODS_H_
