#ifndef PRECODER_CORE_RUNTIME_STATUS_MACROS_H_
#define PRECODER_CORE_RUNTIME_STATUS_MACROS_H_

#include <utility>

// Returns the status of `expression` from the enclosing function unless it is OK.
#define RETURN_IF_ERROR(expression)                                         \
  do {                                                                      \
    if (absl::Status failure = (expression); !failure.ok()) return failure; \
  } while (false)

// Assigns the value of an absl::StatusOr to `target`, which may declare it, or returns its error.
#define ASSIGN_OR_RETURN(target, expression) \
  PRECODER_ASSIGN_OR_RETURN(PRECODER_JOIN(result_on_line_, __LINE__), target, expression)

// NOLINTBEGIN(bugprone-macro-parentheses): a declaration cannot stand in parentheses.
#define PRECODER_ASSIGN_OR_RETURN(result, target, expression) \
  auto result = (expression);                                 \
  if (!result.ok()) return std::move(result).status();        \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)

#define PRECODER_JOIN(left, right) PRECODER_JOIN_EXPANDED(left, right)
#define PRECODER_JOIN_EXPANDED(left, right) left##right

#endif  // PRECODER_CORE_RUNTIME_STATUS_MACROS_H_
