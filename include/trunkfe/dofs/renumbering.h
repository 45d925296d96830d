#pragma once

/** @file
 * The hierarchic numbering of the unknowns. */

#include <deal.II/dofs/dof_handler.h>

namespace trunkfe
{
  /**
   * Numbers the unknowns by degree, so that the matrices and vectors of degree p are the leading
   * block of those of degree p + 1 on the same mesh.
   *
   * Within a degree come vertices, edges, faces and cells; edges and faces are sorted by their
   * vertex indices. Under MPI each rank sorts its own unknowns.
   */
  template <int dim, int spacedim>
  void
  renumber_by_degree(dealii::DoFHandler<dim, spacedim> &dof_handler);
} // namespace trunkfe
