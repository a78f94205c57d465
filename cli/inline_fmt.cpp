// Linked into `budi` alone. Debian has fmt only as a shared library, which would bring in the
// shared C++ runtime, and loading that takes longer than the status line's own work. So the few
// functions that `budi` calls are compiled from fmt's headers here.

#define FMT_HEADER_ONLY
#include <fmt/format.h>

#include <tuple>

extern const auto budi_fmt_functions =
    std::tuple{static_cast<std::string (*)(fmt::string_view, fmt::format_args)>(&fmt::vformat),
               static_cast<void (*)(fmt::string_view, fmt::format_args)>(&fmt::vprint),
               static_cast<void (*)(std::FILE*, fmt::string_view, fmt::format_args)>(&fmt::vprint)};
