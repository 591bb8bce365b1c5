#ifndef PRECODER_CLIENT_CLI_OUTPUT_MCS_REPORT_H_
#define PRECODER_CLIENT_CLI_OUTPUT_MCS_REPORT_H_

#include <string>

#include "client/cli/calls/service.h"
#include "client/cli/flags/sweep.h"

namespace precoder::cli {

Json ToJson(const v1::McsChoice& choice);

// A table of choices: its head, and a row for each. `lead` is a first column.
std::string McsTableHead(const std::string& lead = "");
std::string McsTableRow(const v1::McsChoice& choice, const std::string& lead = "");

// What every adaptation has: its precoders and groups, and its call.
Outcome DescribeAdaptation(std::string input, const Answer<v1::AdaptLinkResponse>& answer,
                           v1::Dtype dtype);

// Adds a link's choice and its runners-up.
void AddLinkChoice(const v1::AdaptLinkResponse& response, Report& report);

// Adds each user's choice.
void AddUserChoices(const v1::AdaptLinkResponse& response, Report& report);

// Gives a capture its mean throughputs, and charts them over the SNRs or else over the snapshots.
// They are the simulated ones, if there are any.
void SummariseThroughputs(Report& report);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_OUTPUT_MCS_REPORT_H_
