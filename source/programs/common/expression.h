#pragma once

#include <trunkfe/physics/coefficient.h>

#include "common/parameter_file.h"

#include <deal.II/base/bounding_box.h>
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

  /** One component of a load or a displacement, as the load factor t goes from 0 to 1. An
   * expression without t is multiplied by it. What it returns holds until the next call. */
  template <int dim>
  class Load
  {
  public:
    explicit Load(const Setting &setting);

    trunkfe::physics::Coefficient<dim>
    operator()(double factor) const;

    std::function<double(const dealii::Point<dim> &)>
    formula(double factor) const;

  private:
    std::shared_ptr<dealii::Function<dim>> function;
    bool has_factor = false;
  };

  /** Whether a point passes the test that a setting spells. It passes also if it does so without
   * its round-off, so that x == 0.3 and x >= 0.3 take every face in that plane. `bounds` are the
   * mesh's. */
  template <int dim>
  std::function<bool(const dealii::Point<dim> &)>
  make_test(const Setting &setting, const dealii::BoundingBox<dim> &bounds);

  /** From an expression without variables for each coordinate. `owner` is for the message. */
  template <int dim>
  dealii::Point<dim>
  make_point(const Setting &setting, const std::string &owner);
} // namespace programs
