#include <trunkfe/operators/diffusion_operator.h>

#include "operators/matrix_free/diffusion_cells.h"

namespace trunkfe
{
  using namespace dealii;

  template <int dim, typename Number>
  DiffusionOperator<dim, Number>::DiffusionOperator(const internal::Mappings<dim, dim> &mapping,
                                                    const DoFHandler<dim> &dof_handler,
                                                    const AffineConstraints<double> &constraints,
                                                    const Function<dim> *diffusion,
                                                    const Function<dim> *reaction,
                                                    const unsigned int extra_points)
    : problem(std::make_shared<internal::DiffusionProblem<dim>>(
        mapping,
        dof_handler,
        constraints,
        internal::Form<dim>{{diffusion, 1}, {reaction, 0}},
        extra_points))
    , cells(std::make_shared<internal::DiffusionCells<dim, Number>>(*problem))
  {
  }

  template <int dim, typename Number>
  void
  DiffusionOperator<dim, Number>::initialize_dof_vector(VectorType &vector) const
  {
    vector.reinit(problem->table.partitioner);
  }

  template <int dim, typename Number>
  void
  DiffusionOperator<dim, Number>::vmult(VectorType &dst, const VectorType &src) const
  {
    const auto &table = problem->table;
    internal::check_size(src.locally_owned_size(), table.n_owned, "The source vector's local size");
    internal::check_size(dst.locally_owned_size(), table.n_owned, "The target vector's local size");
    AssertThrow(&dst != &src, ExcMessage("The source and the target must be two vectors."));
    const auto fits = [&](const VectorType &vector) {
      return vector.get_partitioner() == table.partitioner ||
             table.partitioner->n_mpi_processes() == 1;
    };
    if (!fits(src) || !fits(dst))
      {
        VectorType in(table.partitioner), out(table.partitioner);
        in.copy_locally_owned_data_from(src);
        vmult(out, in);
        dst.zero_out_ghost_values();
        return dst.copy_locally_owned_data_from(out);
      }
    dst = Number(0);
    cells->add_product({}, src, dst);
    for (const auto &line : table.lines)
      if (line.index < table.n_owned)
        dst.local_element(line.index) = src.local_element(line.index);
  }

  template <int dim, typename Number>
  void
  DiffusionOperator<dim, Number>::vmult(Vector<Number> &dst, const Vector<Number> &src) const
  {
    internal::check_size(src.size(), problem->table.n_owned, "The source vector's size");
    internal::check_size(dst.size(), problem->table.n_owned, "The target vector's size");
    VectorType in(problem->table.partitioner), out(problem->table.partitioner);
    std::copy(src.begin(), src.end(), in.begin());
    vmult(out, in);
    std::copy(out.begin(), out.end(), dst.begin());
  }

  template <int dim, typename Number>
  void
  DiffusionOperator<dim, Number>::subtract_inhomogeneities(VectorType &rhs) const
  {
    const auto &table = problem->table;
    internal::check_size(rhs.locally_owned_size(), table.n_owned,
                         "The right-hand side's local size");
    if (Utilities::MPI::max(std::any_of(table.lines.begin(), table.lines.end(),
                                        [](const auto &line) { return line.inhomogeneity != 0; }) ?
                              1U :
                              0U,
                            rhs.get_mpi_communicator()) == 0)
      return;
    VectorType fixed(table.partitioner), product(table.partitioner);
    for (const auto &line : table.lines)
      if (line.index < table.n_owned)
        fixed.local_element(line.index) = static_cast<Number>(line.inhomogeneity);
    cells->add_product({internal::Constrained::as_they_are}, fixed, product);
    for (unsigned int i = 0; i < table.n_owned; ++i)
      rhs.local_element(i) -= product.local_element(i);
  }

  template <int dim, typename Number>
  auto
  DiffusionOperator<dim, Number>::diagonal() const -> const VectorType &
  {
    if (cached_diagonal.size() == 0)
      {
        initialize_dof_vector(cached_diagonal);
        const auto exact = problem->diagonal();
        std::copy(exact.begin(), exact.end(), cached_diagonal.begin());
      }
    return cached_diagonal;
  }

  template <int dim, typename Number>
  Number
  DiffusionOperator<dim, Number>::el(const size_type row, const size_type column) const
  {
    AssertThrow(row == column && problem->table.partitioner->in_local_range(row),
                ExcMessage("A matrix-free operator knows only its own diagonal entries."));
    return diagonal()(row);
  }

  template <int dim, typename Number>
  auto
  DiffusionOperator<dim, Number>::m() const -> size_type
  {
    return problem->table.partitioner->size();
  }

  template <int dim, typename Number>
  auto
  DiffusionOperator<dim, Number>::n() const -> size_type
  {
    return m();
  }

  template <int dim, typename Number>
  std::size_t
  DiffusionOperator<dim, Number>::memory_consumption() const
  {
    return cells->memory_consumption();
  }

  template class DiffusionOperator<2, double>;
  template class DiffusionOperator<2, float>;
  template class DiffusionOperator<3, double>;
  template class DiffusionOperator<3, float>;
} // namespace trunkfe
