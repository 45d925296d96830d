#pragma once

#include "common/job.h"

namespace example
{
  /** Throws, with the estimate, if the refined problem cannot fit in the memory of the machines
   * that run it. `numbers_per_point` is what the operator keeps at each quadrature point. The
   * solver checks its own factors. */
  void
  check_memory(const Job &job,
               const std::string &route,
               double coarse_cells,
               unsigned int n_components,
               unsigned int numbers_per_point);
} // namespace example
