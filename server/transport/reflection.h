#ifndef PRECODER_SERVER_TRANSPORT_REFLECTION_H_
#define PRECODER_SERVER_TRANSPORT_REFLECTION_H_

#include <string>
#include <vector>

#include "server/transport/dispatcher.h"

namespace precoder::server {

// gRPC's server reflection, as v1 and as v1alpha, of which gRPC 1.51 has only the second. It lists
// `services` and itself, and describes whatever is linked into the program.
void AddReflectionRoutes(std::vector<std::string> services, Routes& routes);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_TRANSPORT_REFLECTION_H_
