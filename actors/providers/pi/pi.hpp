#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& pi_provider();
/// oh-my-pi is a fork of pi, whose subagents have logs of their own.
const provider& omp_provider();

}  // namespace budi
