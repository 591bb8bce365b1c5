#ifndef PRECODER_SERVER_LINK_KEYS_H_
#define PRECODER_SERVER_LINK_KEYS_H_

#include <optional>

#include "core/design/design.h"
#include "core/signal/band.h"
#include "core/signal/link.h"
#include "server/cache_key.h"

namespace precoder::server {

// Each adds all that a result can depend on.
void AddToKey(const DesignOptions& options, CacheKey& key);
void AddToKey(const Link& link, CacheKey& key);
void AddToKey(const Band& band, CacheKey& key);
void AddToKey(const Matrix& matrix, CacheKey& key);
void AddToKey(const std::optional<MatrixStack>& stack, CacheKey& key);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_LINK_KEYS_H_
