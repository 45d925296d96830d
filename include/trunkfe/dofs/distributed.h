#pragma once

/** @file
 * Meshes, constraints and vectors for a program that is the same on one rank and on many, and with
 * every supported deal.II. All ranks must call these functions. */

#include <trunkfe/config.h>
#include <trunkfe/fe/compatibility.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/la_parallel_vector.h>

namespace trunkfe
{
  /** An empty triangulation on MPI_COMM_WORLD. Several ranks get a parallel::distributed one. A
   * single rank gets a plain one, which is lighter. */
  template <int dim>
  std::unique_ptr<dealii::Triangulation<dim>>
  make_world_triangulation()
  {
    if (dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) == 1)
      return std::make_unique<dealii::Triangulation<dim>>();
#ifdef TRUNKFE_WITH_P4EST
    return std::make_unique<dealii::parallel::distributed::Triangulation<dim>>(MPI_COMM_WORLD);
#else
    throw std::runtime_error("several ranks need a deal.II with p4est.");
#endif
  }

  /** Empty constraints with room for the unknowns of this rank's own cells and its ghost cells. */
  template <int dim>
  dealii::AffineConstraints<double>
  make_local_constraints(const dealii::DoFHandler<dim> &dof_handler)
  {
    dealii::AffineConstraints<double> constraints;
    internal::reinit_constraints(constraints, dof_handler.locally_owned_dofs(),
                                 dealii::DoFTools::extract_locally_relevant_dofs(dof_handler));
    return constraints;
  }

  /** A zero vector with room for the entries of the ghost cells, which output and error estimates
   * need. */
  template <int dim>
  dealii::LinearAlgebra::distributed::Vector<double>
  make_ghosted_vector(const dealii::DoFHandler<dim> &dof_handler)
  {
    return {dof_handler.locally_owned_dofs(),
            dealii::DoFTools::extract_locally_relevant_dofs(dof_handler),
            internal::communicator(dof_handler.get_triangulation())};
  }

  /** The number of unknowns on all ranks that are not constrained. */
  template <int dim>
  dealii::types::global_dof_index
  count_free_unknowns(const dealii::DoFHandler<dim> &dof_handler,
                      const dealii::AffineConstraints<double> &constraints)
  {
    dealii::types::global_dof_index count = 0;
    for (const auto dof : dof_handler.locally_owned_dofs())
      count += constraints.is_constrained(dof) ? 0 : 1;
    return dealii::Utilities::MPI::sum(count,
                                       internal::communicator(dof_handler.get_triangulation()));
  }

  /** The highest degree that a cell of any rank has. */
  template <int dim>
  unsigned int
  highest_active_degree(const dealii::DoFHandler<dim> &dof_handler)
  {
    unsigned int degree = 0;
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
        degree = std::max(degree, cell->get_fe().degree);
    return dealii::Utilities::MPI::max(degree,
                                       internal::communicator(dof_handler.get_triangulation()));
  }
} // namespace trunkfe
