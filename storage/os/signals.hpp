#pragma once

#include <chrono>

namespace budi {

/// Has a server's main thread wait for signals.
namespace stop_signals {

/// Call it before any other thread starts.
void hold();
/// True for a signal to stop, false after `wake`.
bool wait();
/// True if a signal to stop has come, or comes within `timeout`.
bool pending(std::chrono::seconds timeout = {});
/// From any thread.
void wake();

}  // namespace stop_signals

/// Makes a peer that hangs up an error to report, in place of the end of this process.
void survive_broken_pipes();

}  // namespace budi
