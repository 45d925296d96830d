#pragma once

#include "dofs/elimination.h"

namespace trunkfe::internal
{
  /** Adds the rows that each rank found for the entities it sees, so that all ranks agree. The rows
   * may refer to each other, but without cycles. */
  void
  impose(std::vector<Row> rows,
         const Ownership &ownership,
         bool lacks_ghosts,
         dealii::AffineConstraints<double> &constraints);
} // namespace trunkfe::internal
