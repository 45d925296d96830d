#pragma once

// Each benchmark measures both sides in one run, and reports them and their ratio.

#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace performance
{
  using Figures = std::vector<std::pair<std::string, double>>;

  /** Registers a benchmark. It starts with one thread. */
  bool
  add(const std::string &name, const std::function<Figures()> &measure);

  /** The shortest of some runs, in seconds. The first run also warms the memory up. */
  double
  seconds(const std::function<void()> &work, unsigned int repeats = 3);

  /** How far the resident memory rises during `work`, in bytes. */
  double
  peak_bytes(const std::function<void()> &work);

  /** Runs `work` without vector instructions. */
  double
  without_vectors(const std::function<double()> &work);
} // namespace performance
