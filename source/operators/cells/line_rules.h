#pragma once

// One-dimensional quadrature rules, the factors of tensor-product rules.

#include "basis/tensor.h"
#include "operators/kernels/kernels.h"

#include <deal.II/base/quadrature.h>

#include <optional>

namespace trunkfe::internal
{
  LineRule
  gauss_rule(unsigned int n_points);

  /** The rule whose tensor power `quadrature` is, if there is one. */
  template <int dim>
  std::optional<LineRule>
  line_rule_of(const dealii::Quadrature<dim> &quadrature);
} // namespace trunkfe::internal
