#pragma once

#include <deal.II/base/function.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>

namespace trunkfe::internal
{
  /** FEValues for the mapping alone. */
  template <int dim, int spacedim>
  struct MappedPoints
  {
    MappedPoints(const dealii::Mapping<dim, spacedim> &mapping,
                 const dealii::Quadrature<dim> &quadrature,
                 const dealii::UpdateFlags flags = dealii::update_quadrature_points)
      : values(mapping, nothing, quadrature, flags)
    {
    }

    const dealii::FEValues<dim, spacedim> &
    on(const typename dealii::Triangulation<dim, spacedim>::cell_iterator &cell)
    {
      values.reinit(cell);
      return values;
    }

    dealii::FE_Nothing<dim, spacedim> nothing;
    dealii::FEValues<dim, spacedim> values;
  };

  /** Fills `values` with one component. Many vector functions define only vector_value(). */
  template <int spacedim>
  void
  evaluate(const dealii::Function<spacedim> &function,
           const std::vector<dealii::Point<spacedim>> &points,
           const unsigned int component,
           std::vector<double> &values)
  {
    values.resize(points.size());
    if (function.n_components == 1)
      return function.value_list(points, values);
    std::vector<dealii::Vector<double>> all(points.size(),
                                            dealii::Vector<double>(function.n_components));
    function.vector_value_list(points, all);
    for (unsigned int q = 0; q < points.size(); ++q)
      values[q] = all[q][component];
  }
  template <int spacedim>
  void
  evaluate_gradients(const dealii::Function<spacedim> &function,
                     const std::vector<dealii::Point<spacedim>> &points,
                     const unsigned int component,
                     std::vector<dealii::Tensor<1, spacedim>> &gradients)
  {
    gradients.resize(points.size());
    if (function.n_components == 1)
      return function.gradient_list(points, gradients);
    std::vector all(points.size(), std::vector<dealii::Tensor<1, spacedim>>(function.n_components));
    function.vector_gradient_list(points, all);
    for (unsigned int q = 0; q < points.size(); ++q)
      gradients[q] = all[q][component];
  }
} // namespace trunkfe::internal
