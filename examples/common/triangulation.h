#pragma once

#include <trunkfe/config.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/lac/affine_constraints.h>

namespace example
{
  /** On p4est if there are several ranks. One rank gets a plain mesh, which is lighter. */
  template <int dim>
  std::unique_ptr<dealii::Triangulation<dim>>
  make_triangulation()
  {
    if (dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) == 1)
      return std::make_unique<dealii::Triangulation<dim>>();
#ifdef TRUNKFE_WITH_P4EST
    return std::make_unique<dealii::parallel::distributed::Triangulation<dim>>(MPI_COMM_WORLD);
#else
    throw std::runtime_error("several ranks need a deal.II with p4est.");
#endif
  }

  /** For this rank's part of a mesh. deal.II 9.6 changed how to say that. */
  inline dealii::AffineConstraints<double>
  make_constraints([[maybe_unused]] const dealii::IndexSet &owned, const dealii::IndexSet &relevant)
  {
#if DEAL_II_VERSION_GTE(9, 6, 0)
    return dealii::AffineConstraints<double>(owned, relevant);
#else
    return dealii::AffineConstraints<double>(relevant);
#endif
  }
} // namespace example
