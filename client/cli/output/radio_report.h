#ifndef PRECODER_CLIENT_CLI_OUTPUT_RADIO_REPORT_H_
#define PRECODER_CLIENT_CLI_OUTPUT_RADIO_REPORT_H_

#include "client/cli/output/report.h"

namespace precoder::cli {

// What a radio needs to know of a design, as far as the request asked for it: the codewords'
// indices, the one rank, and the antennas that are at their limits.
void AddRadioSettings(const v1::DesignPrecoderRequest& request,
                      const v1::DesignPrecoderResponse& response, Report& report);

void AddCodewords(const v1::CodebookDetails& details, Report& report);

// For each subband: i11, i12, i13 and i2; or the TPMI; or the place of the user's own codeword.
v1::IndexLists IndicesOf(const v1::CodebookDetails& details, const v1::IndexLists& groups);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_OUTPUT_RADIO_REPORT_H_
