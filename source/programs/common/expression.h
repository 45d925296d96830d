#pragma once

#include "common/parameter_file.h"

#include <deal.II/base/function.h>

#include <memory>

namespace programs
{
  /** What an expression's values must be, besides finite. */
  struct Range
  {
    double above = -HUGE_VAL, below = HUGE_VAL;

    /** For the message: "must be ...". */
    const char *words = "";
  };

  inline constexpr Range positive = {0, HUGE_VAL, "positive"};

  /** The function of x, y and z that a setting spells, in the syntax of deal.II's FunctionParser.
   * It throws, with the place, wherever its value is out of range. An expression without variables
   * gives a ConstantFunction, which the assembly has shortcuts for. */
  template <int dim>
  std::unique_ptr<dealii::Function<dim>>
  make_function(const Setting &setting, const Range &range = {});

  /** From an expression without variables for each coordinate. `owner` is for the message. */
  template <int dim>
  dealii::Point<dim>
  make_point(const Setting &setting, const std::string &owner);
} // namespace programs
