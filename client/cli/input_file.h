#ifndef PRECODER_CLIENT_CLI_INPUT_FILE_H_
#define PRECODER_CLIENT_CLI_INPUT_FILE_H_

#include <string>

#include "absl/status/statusor.h"
#include "client/cli/table.h"
#include "precoder/v1/array.pb.h"

namespace precoder::cli {

// A .npy file, or a table in text. Every message has the path.
absl::StatusOr<Table> LoadTable(const std::string& path);
absl::StatusOr<v1::ComplexArray> LoadArray(const std::string& path);

// Refuses an entry that is complex. `flag` names it.
absl::StatusOr<v1::RealArray> ToReal(const char* flag, const v1::ComplexArray& array);

// A flag's numbers: a list, or the name of a file with one row or column. Empty text is none.
absl::StatusOr<google::protobuf::RepeatedField<double>> ReadRealList(const char* flag,
                                                                     const std::string& text);
absl::StatusOr<google::protobuf::RepeatedField<uint32_t>> ReadCountList(const char* flag,
                                                                        const std::string& text);
absl::StatusOr<v1::ComplexArray> ReadComplexList(const char* flag, const std::string& text);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_INPUT_FILE_H_
