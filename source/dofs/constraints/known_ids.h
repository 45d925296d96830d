#pragma once

#include <trunkfe/dofs/inner_faces.h>

#include "dofs/ownership.h"

namespace trunkfe::internal
{
  /** Warns of each id that no face has, since a condition on it does nothing. deal.II allows such
   * ids, so they are no error. All ranks must call it. */
  template <int dim, int spacedim>
  void
  warn_of_unknown_ids(const dealii::Triangulation<dim, spacedim> &triangulation,
                      const std::set<dealii::types::boundary_id> &ids)
  {
    std::set<dealii::types::boundary_id> unseen = ids;
    for (auto cell = triangulation.begin_active(); cell != triangulation.end() && !unseen.empty();
         ++cell)
      for (unsigned int f = 0; f < cell->n_faces() && !cell->is_artificial(); ++f)
        if (const auto id = boundary_id_of(cell->face(f)))
          unseen.erase(*id);

    const MPI_Comm ranks = communicator(triangulation);
    std::set<dealii::types::boundary_id> seen;
    std::set_difference(ids.begin(), ids.end(), unseen.begin(), unseen.end(),
                        std::inserter(seen, seen.end()));
    if (is_distributed(triangulation))
      seen = dealii::Utilities::MPI::compute_set_union(seen, ranks);
    for (const dealii::types::boundary_id id : ids)
      if (seen.count(id) == 0)
        warn_once(ranks, "no face has the boundary id " + std::to_string(id) +
                           ", so the condition on it does nothing.");
  }
} // namespace trunkfe::internal
