#pragma once

/** @file
 * The matrix-free operator. */

#include <trunkfe/dofs/arguments.h>

#include <deal.II/base/function.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <memory>

namespace trunkfe
{
  /** @cond */
  namespace internal
  {
    template <int dim>
    struct DiffusionProblem;

    template <int dim, typename Number>
    class DiffusionCells;
  } // namespace internal

  template <int dim>
  class PreconditionPMultigrid;
  /** @endcond */

  /**
   * The matrix of -div(a grad u) + nu u for a scalar FE_Trunk in 2D or 3D, applied without being
   * stored. It takes mixed degrees, FE_Nothing, any constraints, threads and MPI, and works with
   * SolverCG and PreconditionChebyshev. A constrained unknown has the row of the identity.
   *
   * The DoFHandler and the coefficients must outlive it; the mapping and constraints are copied.
   *
   * @tparam Number double or float
   */
  template <int dim, typename Number = double>
  class DiffusionOperator : public dealii::Subscriptor
  {
  public:
    using VectorType = dealii::LinearAlgebra::distributed::Vector<Number>;
    using value_type = Number;
    using size_type = dealii::types::global_dof_index;

    /**
     * @param mapping a Mapping or an hp::MappingCollection
     * @param diffusion a, or null for 1
     * @param reaction nu, or null for 0
     * @param extra_points cells of degree p use p + 1 + extra_points Gauss points per direction
     */
    DiffusionOperator(const internal::Mappings<dim, dim> &mapping,
                      const dealii::DoFHandler<dim> &dof_handler,
                      const dealii::AffineConstraints<double> &constraints,
                      const dealii::Function<dim> *diffusion = nullptr,
                      const dealii::Function<dim> *reaction = nullptr,
                      unsigned int extra_points = 0);

    /** Gives `vector` the layout that vmult() is fastest with. */
    void
    initialize_dof_vector(VectorType &vector) const;

    /** dst = A src. Vectors with other ghost entries are copied first. */
    void
    vmult(VectorType &dst, const VectorType &src) const;

    /** The same on a serial mesh, through a copy. */
    void
    vmult(dealii::Vector<Number> &dst, const dealii::Vector<Number> &src) const;

    /** The operator is symmetric. */
    template <typename AnyVector>
    void
    Tvmult(AnyVector &dst, const AnyVector &src) const
    {
      vmult(dst, src);
    }

    /** Moves the constraints' inhomogeneities to the right-hand side. After solving, call
     * AffineConstraints::distribute on the solution. */
    void
    subtract_inhomogeneities(VectorType &rhs) const;

    /** The exact diagonal, computed on the first call, which all ranks must make. */
    const VectorType &
    diagonal() const;

    /** A diagonal entry of this rank. Throws for any other entry. */
    Number
    el(size_type row, size_type column) const;

    /** The number of rows. */
    size_type
    m() const;

    /** The number of columns. */
    size_type
    n() const;

    /** The bytes that one application reads besides the vectors. */
    std::size_t
    memory_consumption() const;

  private:
    std::shared_ptr<const internal::DiffusionProblem<dim>> problem;
    std::shared_ptr<const internal::DiffusionCells<dim, Number>> cells;
    mutable VectorType cached_diagonal;

    friend class PreconditionPMultigrid<dim>;
  };
} // namespace trunkfe
