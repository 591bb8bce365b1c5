#ifndef PRECODER_CLIENT_CLI_OUTPUT_RADIO_REPORT_H_
#define PRECODER_CLIENT_CLI_OUTPUT_RADIO_REPORT_H_

#include "client/cli/output/report.h"

namespace precoder::cli {

// What a radio needs to know of a link's design, as far as the request asked for it: the codewords'
// indices, the one rank, and the antennas that are at their limits.
void AddRadioSettings(const v1::DesignPrecoderRequest& request,
                      const v1::DesignPrecoderResponse& response, Report& report);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_OUTPUT_RADIO_REPORT_H_
