#pragma once

/** @file
 * Eliminating each cell's interior modes inside an ordinary assembly loop. */

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

#include <trunkfe/dofs/arguments.h>

namespace trunkfe
{
  /**
   * Static condensation (Wilson 1974) for any element and any equation, symmetric or not.
   *
   * The unknowns keep their numbers: the interior ones become constrained to zero, so that their
   * rows hold only a diagonal entry, and every deal.II matrix and solver applies.
   * @code
   * StaticCondensation<dim> condensation(dof_handler, constraints);
   * make_sparsity_pattern(dof_handler, pattern, condensation.constraints(), false);
   * for (const auto &cell : ...)
   *   condensation.distribute_local_to_global(cell, cell_matrix, cell_rhs, matrix, rhs);
   * solver.solve(matrix, solution, rhs, preconditioner);
   * constraints.distribute(solution);
   * condensation.recover(solution, solution);
   * @endcode
   */
  template <int dim, int spacedim = dim>
  class StaticCondensation
  {
  public:
    using Cell = typename dealii::DoFHandler<dim, spacedim>::active_cell_iterator;

    /** Interior unknowns that take part in `constraints` stay in the global system. */
    StaticCondensation(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                       const dealii::AffineConstraints<double> &constraints);

    /** The given constraints, and zero for the eliminated unknowns. */
    const dealii::AffineConstraints<double> &
    constraints() const;

    /** How many unknowns this rank eliminates. */
    dealii::types::global_dof_index
    n_eliminated() const;

    /** Replaces the cell's system by its Schur complement, and keeps what recover() needs. Threads
     * may call it for different cells at once. Throws if the interior block is singular. */
    void
    condense(const Cell &cell,
             dealii::FullMatrix<double> &cell_matrix,
             dealii::Vector<double> &cell_rhs);

    /** condense() on copies, followed by constraints().distribute_local_to_global(). */
    template <typename MatrixType, typename VectorType>
    void
    distribute_local_to_global(const Cell &cell,
                               dealii::FullMatrix<double> cell_matrix,
                               dealii::Vector<double> cell_rhs,
                               MatrixType &matrix,
                               VectorType &rhs)
    {
      condense(cell, cell_matrix, cell_rhs);
      std::vector<dealii::types::global_dof_index> dofs(cell_rhs.size());
      cell->get_dof_indices(dofs);
      all_constraints.distribute_local_to_global(cell_matrix, cell_rhs, dofs, matrix, rhs);
    }

    /** Sets the eliminated entries of `solution` from the other entries of `skeleton`, which must
     * satisfy the constraints and, under MPI, have ghost entries. The two may be one vector. */
    void
    recover(const RealVectorInput &skeleton, const RealVectorOutput &solution) const;

  private:
    struct Interior
    {
      std::vector<unsigned int> eliminated, kept;

      /** The columns A_ii^-1 A_ik and then A_ii^-1 f_i, where i are the eliminated unknowns and k
       * those that are kept. */
      dealii::FullMatrix<double> solved;
    };

    const dealii::DoFHandler<dim, spacedim> &dof_handler;
    dealii::AffineConstraints<double> all_constraints;

    /** What recover() needs of each cell, by active cell index. */
    std::vector<Interior> interiors;
  };
} // namespace trunkfe
