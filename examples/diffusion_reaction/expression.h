#pragma once

#include "parameters.h"

#include <deal.II/base/function.h>

#include <memory>

enum class Sign
{
  any,
  not_negative,
  positive
};

/** The function of x, y and z that a setting spells, in the syntax of deal.II's FunctionParser.
 * It throws, with the place, wherever its value is not finite or has the wrong sign. An expression
 * without variables gives a ConstantFunction, which the assembly has shortcuts for. */
template <int dim>
std::unique_ptr<dealii::Function<dim>>
make_function(const Setting &setting, Sign sign = Sign::any);
