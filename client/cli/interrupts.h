#ifndef PRECODER_CLIENT_CLI_INTERRUPTS_H_
#define PRECODER_CLIENT_CLI_INTERRUPTS_H_

#include <functional>

namespace precoder::cli {

// Has SIGINT, SIGTERM and SIGHUP run `last_words` on a thread of its own before they end the
// process. A signal that was being ignored stays so. Call it once.
void OnInterrupt(std::function<void()> last_words);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_INTERRUPTS_H_
