#ifndef PRECODER_SERVER_ENGINE_BOUNDS_H_
#define PRECODER_SERVER_ENGINE_BOUNDS_H_

#include "core/runtime/cancellation.h"

namespace precoder::server {

// What holds a request back while it is converted and priced.
struct Bounds {
  // In terms. A job that would take more is OUT_OF_RANGE.
  double max_work;
  // Stops a long conversion, such as that of taps into a band. Must outlive the job.
  const Cancellation& cancellation;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_ENGINE_BOUNDS_H_
