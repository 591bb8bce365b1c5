#ifndef PRECODER_CORE_DESIGN_ATLAS_ATLAS_FILES_H_
#define PRECODER_CORE_DESIGN_ATLAS_ATLAS_FILES_H_

#include <initializer_list>
#include <span>
#include <string_view>

namespace precoder {

struct AtlasFile {
  std::string_view name;  // As FamilyName gives it.
  std::string_view bytes;
};

// The contents of data/, which embed.cmake compiles in.
std::span<const AtlasFile> AtlasFiles();

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_ATLAS_ATLAS_FILES_H_
