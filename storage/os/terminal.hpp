#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

/// The three standard streams.
namespace budi {

enum class standard_stream : std::uint8_t { input, output, errors };

/// Call it first. From then on the streams carry UTF-8 and colours, and a write that fails is an
/// error to report.
void prepare_streams();

bool is_terminal(standard_stream which);
std::optional<std::size_t> terminal_columns();
/// Whether the output is a pipe whose reader has gone, as `head` does.
bool has_reader_gone();

/// What is piped in until its end, `patience` or `most_bytes`. Nothing from a terminal.
std::string read_piped_input(std::chrono::milliseconds patience, std::size_t most_bytes);

/// How many columns a character takes.
std::size_t columns_of(char32_t character);

}  // namespace budi
