#pragma once

// The test problem of Moskovka and Valdman: -laplace(u) + nu u = f with u = prod (1 - x_d^2)^2.

#include <deal.II/base/function.h>

namespace example
{
  inline constexpr double paper_reaction = 0.1;

  template <int dim>
  struct PaperSolution : dealii::Function<dim>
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
    value(const dealii::Point<dim> &x, unsigned int) const override
    {
      return others(x, dim);
    }

    dealii::Tensor<1, dim>
    gradient(const dealii::Point<dim> &x, unsigned int) const override
    {
      dealii::Tensor<1, dim> result;
      for (unsigned int d = 0; d < dim; ++d)
        result[d] = -4 * x[d] * (1 - x[d] * x[d]) * others(x, d);
      return result;
    }
  };

  template <int dim>
  struct PaperSource : dealii::Function<dim>
  {
    double
    value(const dealii::Point<dim> &x, unsigned int) const override
    {
      double sum = paper_reaction * PaperSolution<dim>::others(x, dim);
      for (unsigned int d = 0; d < dim; ++d)
        sum += (4 - 12 * x[d] * x[d]) * PaperSolution<dim>::others(x, d);
      return sum;
    }
  };
} // namespace example
