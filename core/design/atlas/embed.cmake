# cmake -D DATA=folder -D OUTPUT=file.cc -P embed.cmake writes the definition of AtlasFiles().
file(GLOB files ${DATA}/*.atlas)
set(entries "")
foreach(path IN LISTS files)
  get_filename_component(name ${path} NAME_WE)
  file(SIZE ${path} size)
  file(READ ${path} hex HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" escaped "${hex}")
  string(APPEND entries "      {\"${name}\", {\"${escaped}\", ${size}}},\n")
endforeach()
file(WRITE ${OUTPUT} "#include \"core/design/atlas/atlas_files.h\"

std::span<const precoder::AtlasFile> precoder::AtlasFiles() {
  static const std::initializer_list<AtlasFile> kFiles = {
${entries}  };
  return kFiles;
}
")
