#pragma once

/** @file
 * The test problem of Moskovka and Valdman: -laplace(u) + nu u = f on [-1,1]^dim, with no
 * flux through the boundary. */

#include <deal.II/base/function.h>

namespace trunkfe::paper
{
  /** The factor nu. */
  inline constexpr double reaction = 0.1;

  /** The solution u, which is the product of (1 - x_d^2)^2 over all directions d. */
  template <int dim>
  struct Solution : dealii::Function<dim>
  {
    /** The product of all factors but one. */
    static double
    others(const dealii::Point<dim> &x, const unsigned int except)
    {
      double product = 1;
      for (unsigned int d = 0; d < dim; ++d)
        product *= d == except ? 1 : 1 - x[d] * x[d];
      return product * product;
    }

    double
    value(const dealii::Point<dim> &x, unsigned int = 0) const override
    {
      return others(x, dim);
    }

    dealii::Tensor<1, dim>
    gradient(const dealii::Point<dim> &x, unsigned int = 0) const override
    {
      dealii::Tensor<1, dim> result;
      for (unsigned int d = 0; d < dim; ++d)
        result[d] = -4 * x[d] * (1 - x[d] * x[d]) * others(x, d);
      return result;
    }
  };

  /** The right-hand side f. */
  template <int dim>
  struct Source : dealii::Function<dim>
  {
    double
    value(const dealii::Point<dim> &x, unsigned int = 0) const override
    {
      double sum = reaction * Solution<dim>::others(x, dim);
      for (unsigned int d = 0; d < dim; ++d)
        sum += (4 - 12 * x[d] * x[d]) * Solution<dim>::others(x, d);
      return sum;
    }
  };
} // namespace trunkfe::paper
