#pragma once

/** @file
 * Which vector instructions the kernels use. By default, the widest that the processor has. */

#include <string>
#include <vector>

namespace trunkfe
{
  /** Those of "AVX-512", "AVX2", "SSE4", "NEON" and "scalar" that run here, widest first. */
  std::vector<std::string>
  available_instruction_sets();

  /** The instruction set in use. The environment variable TRUNKFE_INSTRUCTION_SET gives its first
   * value. */
  std::string
  instruction_set();

  /** Selects an instruction set, which applies to later assemblies and to operators made later.
   * Throws if `name` is not available. */
  void
  set_instruction_set(const std::string &name);
} // namespace trunkfe
