# Writes a C++ function that returns files as `embedded_file`s (storage/os/embedded.hpp).
# cmake -DFUNCTION=name -DOUTPUT=file.cpp -DFILES=a,b -P embed.cmake
string(REPLACE "," ";" FILES "${FILES}")
set(entries "")
foreach(path IN LISTS FILES)
  file(READ "${path}" hex HEX)
  file(SIZE "${path}" size)
  get_filename_component(name "${path}" NAME)
  string(REGEX REPLACE "(..)" "\\\\x\\1" escaped "${hex}")
  string(APPEND entries "      {\"${name}\", {\"${escaped}\", ${size}}},\n")
endforeach()
file(WRITE "${OUTPUT}" "#include \"storage/os/embedded.hpp\"
namespace budi {
std::span<const embedded_file> ${FUNCTION}() {
  static constexpr embedded_file files[] = {
${entries}  };
  return files;
}
}
")
