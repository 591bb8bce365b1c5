#ifndef PRECODER_CLIENT_CPP_CONNECTION_H_
#define PRECODER_CLIENT_CPP_CONNECTION_H_

#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "precoder/client.h"

namespace precoder::client {

// Refuses credentials that are incomplete, and a token that would travel in clear.
absl::Status CheckCredentials(const std::string& address, const Credentials& credentials);

std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address,
                                           const std::optional<Tls>& tls = {});

}  // namespace precoder::client

#endif  // PRECODER_CLIENT_CPP_CONNECTION_H_
