#include <trunkfe/adaptivity/true_error.h>

#include "dofs/ownership.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_values.h>

namespace trunkfe
{
  using namespace dealii;

  namespace
  {
    /** Gauss rules on boxes that shrink geometrically towards one vertex of the cell. What is left
     * out at the vertex has under 1e-18 of the cell's volume. */
    template <int dim>
    Quadrature<dim>
    graded_rule(const unsigned int vertex, const unsigned int n_points)
    {
      std::vector<Point<dim>> points;
      std::vector<double> weights;
      const QGauss<dim> gauss(n_points);
      for (int layer = 1; layer <= 40 / (dim - 1); ++layer)
        for (unsigned int box = 1; box < 1U << dim; ++box)
          for (unsigned int q = 0; q < gauss.size(); ++q)
            {
              Point<dim> &point = points.emplace_back();
              for (unsigned int d = 0; d < dim; ++d)
                point[d] = std::abs((vertex >> d & 1U) -
                                    std::ldexp((box >> d & 1U) + gauss.point(q)[d], -layer));
              weights.push_back(std::ldexp(gauss.weight(q), -layer * dim));
            }
      return {points, weights};
    }
  } // namespace

  template <int dim>
  double
  relative_h1_error(const DoFHandler<dim> &dof_handler,
                    const RealVectorInput &field,
                    const Function<dim> &exact,
                    const Point<dim> &singularity)
  {
    internal::check_space(dof_handler);
    internal::check_size(field.size, dof_handler.n_dofs(), "The field's size");
    internal::check_size(dof_handler.get_fe_collection().n_components(), 1,
                         "The element's number of components");
    internal::check_size(exact.n_components, 1, "The function's number of components");
    std::map<std::array<unsigned int, 3>, FEValues<dim>> rules;
    std::vector<internal::Dof> dofs;
    double error = 0, norm = 0;
    const auto add = [&](const typename DoFHandler<dim>::active_cell_iterator &cell) {
      // The singularity may be a typed number, and a vertex has round-off.
      constexpr double vertex_tolerance = 1e-6;
      unsigned int vertex = 0;
      while (vertex < cell->n_vertices() &&
             cell->vertex(vertex).distance(singularity) > vertex_tolerance * cell->diameter())
        ++vertex;
      const unsigned int n = cell->get_fe().degree + (dim == 2 ? 5 : 3),
                         pieces = dim == 2 && cell->level() < 3 ? 8U >> cell->level() : 1;
      const std::array<unsigned int, 3> key = {{cell->active_fe_index(), vertex, pieces}};
      if (rules.count(key) == 0)
        rules.try_emplace(key, cell->get_fe(),
                          vertex < cell->n_vertices() ? graded_rule<dim>(vertex, n + pieces - 1) :
                                                        QIterated<dim>(QGauss<1>(n), pieces),
                          update_values | update_gradients | update_quadrature_points |
                            update_JxW_values);
      FEValues<dim> &fe_values = rules.at(key);
      fe_values.reinit(cell);
      dofs.resize(fe_values.dofs_per_cell);
      cell->get_dof_indices(dofs);
      std::vector<double> values(fe_values.n_quadrature_points), coefficients(dofs.size());
      std::vector<Tensor<1, dim>> gradients(values.size());
      std::transform(dofs.begin(), dofs.end(), coefficients.begin(), field.get);
      const auto &scalar = fe_values[FEValuesExtractors::Scalar(0)];
      scalar.get_function_values_from_local_dof_values(coefficients, values);
      scalar.get_function_gradients_from_local_dof_values(coefficients, gradients);
      for (unsigned int q = 0; q < values.size(); ++q)
        if (const Point<dim> &x = fe_values.quadrature_point(q); x != singularity)
          {
            const double u = exact.value(x);
            const Tensor<1, dim> slope = exact.gradient(x);
            error += ((u - values[q]) * (u - values[q]) + (slope - gradients[q]).norm_square()) *
                     fe_values.JxW(q);
            norm += (u * u + slope.norm_square()) * fe_values.JxW(q);
          }
    };
    const MPI_Comm ranks = internal::communicator(dof_handler.get_triangulation());
    internal::together(ranks, [&] {
      for (const auto &cell : dof_handler.active_cell_iterators())
        if (cell->is_locally_owned())
          add(cell);
    });
    return std::sqrt(Utilities::MPI::sum(error, ranks) / Utilities::MPI::sum(norm, ranks));
  }

#define INSTANTIATE(dim)                                                                           \
  template double relative_h1_error(const DoFHandler<dim> &, const RealVectorInput &,              \
                                    const Function<dim> &, const Point<dim> &);
  INSTANTIATE(2)
  INSTANTIATE(3)
} // namespace trunkfe
