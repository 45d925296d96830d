#pragma once

// Forward automatic differentiation in one direction (Griewank and Walther 2008). Sacado's types
// would need a deal.II with Trilinos, and branch on their values, which vectors cannot.

#include <trunkfe/operators/pointwise/pack.h>

#include <deal.II/base/template_constraints.h>
#include <deal.II/base/tensor.h>

/** @cond */
namespace trunkfe::internal
{
  /** Where only the slope of a linear expression is used, the compiler drops the values. */
  template <typename Real>
  struct Dual
  {
    template <typename T>
    using IfGiven = std::enable_if_t<std::is_arithmetic_v<T> || std::is_same_v<T, Real>, int>;

    // The compiler can leave out the addition of -0, but not that of 0.
    Dual()
      : value(-0.)
      , slope(-0.)
    {
    }

    template <typename T, IfGiven<T> = 0>
    Dual(const T &constant)
      : value(constant)
      , slope(-0.)
    {
    }

    /** deal.II's tensors convert their entries through this. */
    template <int dim>
    explicit Dual(const dealii::Tensor<0, dim, Real> &constant)
      : Dual(static_cast<const Real &>(constant))
    {
    }

    Dual(const Real &value, const Real &slope)
      : value(value)
      , slope(slope)
    {
    }

    // Each operator for two unknown numbers, and with a given one on the right or on the left.
#define TRUNKFE_OPERATOR(op, both, left, right)                                                    \
  friend Dual operator op(const Dual &a, const Dual &b)                                            \
  {                                                                                                \
    return {a.value op b.value, both};                                                             \
  }                                                                                                \
  template <typename T, IfGiven<T> = 0>                                                            \
  friend Dual operator op(const Dual &a, const T &b)                                               \
  {                                                                                                \
    return {a.value op b, left};                                                                   \
  }                                                                                                \
  template <typename T, IfGiven<T> = 0>                                                            \
  friend Dual operator op(const T &a, const Dual &b)                                               \
  {                                                                                                \
    return {a op b.value, right};                                                                  \
  }                                                                                                \
  template <typename T>                                                                            \
  Dual &operator op##=(const T &b)                                                                 \
  {                                                                                                \
    return *this = *this op b;                                                                     \
  }
    // clang-format off
    TRUNKFE_OPERATOR(+, a.slope + b.slope, a.slope, b.slope)
    TRUNKFE_OPERATOR(-, a.slope - b.slope, a.slope, -b.slope)
    TRUNKFE_OPERATOR(*, a.slope * b.value + a.value * b.slope, a.slope * b, a * b.slope)
    TRUNKFE_OPERATOR(/, (a.slope - a.value / b.value * b.slope) / b.value, a.slope / b,
                     -(a / b.value) / b.value * b.slope)
    // clang-format on
#undef TRUNKFE_OPERATOR

    friend Dual
    operator-(const Dual &a)
    {
      return {-a.value, -a.slope};
    }

    // y = name(x), and its derivative.
#define TRUNKFE_FUNCTION(name, derivative)                                                         \
  friend Dual name(const Dual &a)                                                                  \
  {                                                                                                \
    const Real &x = a.value, y = name(x);                                                          \
    return {y, (derivative)*a.slope};                                                              \
  }
    // clang-format off
    TRUNKFE_FUNCTION(sqrt, 0.5 / y)
    TRUNKFE_FUNCTION(cbrt, 1 / (3 * y * y))
    TRUNKFE_FUNCTION(exp, y)
    TRUNKFE_FUNCTION(expm1, y + 1)
    TRUNKFE_FUNCTION(log, 1 / x)
    TRUNKFE_FUNCTION(log1p, 1 / (1 + x))
    TRUNKFE_FUNCTION(sin, cos(x))
    TRUNKFE_FUNCTION(cos, -sin(x))
    TRUNKFE_FUNCTION(tan, 1 + y * y)
    TRUNKFE_FUNCTION(atan, 1 / (1 + x * x))
    TRUNKFE_FUNCTION(sinh, cosh(x))
    TRUNKFE_FUNCTION(cosh, sinh(x))
    TRUNKFE_FUNCTION(tanh, 1 - y * y)
    // clang-format on
#undef TRUNKFE_FUNCTION

    template <typename T, IfGiven<T> = 0>
    friend Dual
    pow(const Dual &a, const T &b)
    {
      // For b = 0 the factor b must meet a finite power, also at a = 0.
      const Real exponent = b;
      return {pow(a.value, exponent),
              exponent * pow(a.value, if_positive(abs(exponent), exponent - 1, 0)) * a.slope};
    }

    friend Dual
    pow(const Dual &a, const Dual &b)
    {
      return exp(b * log(a));
    }

    friend Dual
    if_positive(const Dual &condition, const Dual &a, const Dual &b)
    {
      return {if_positive(condition.value, a.value, b.value),
              if_positive(condition.value, a.slope, b.slope)};
    }

    friend Dual
    abs(const Dual &a)
    {
      return if_positive(-a, -a, a);
    }

    friend Dual
    max(const Dual &a, const Dual &b)
    {
      return if_positive(b - a, b, a);
    }

    friend Dual
    min(const Dual &a, const Dual &b)
    {
      return if_positive(a - b, b, a);
    }

    Real value, slope;
  };
} // namespace trunkfe::internal

// These let the numbers multiply deal.II's tensors.
template <typename Number, unsigned int lanes>
struct dealii::EnableIfScalar<trunkfe::internal::Pack<Number, lanes>>
{
  using type = trunkfe::internal::Pack<Number, lanes>;
};

template <>
struct dealii::EnableIfScalar<trunkfe::internal::Dependence>
{
  using type = trunkfe::internal::Dependence;
};

template <typename Real>
struct dealii::EnableIfScalar<trunkfe::internal::Dual<Real>>
{
  using type = trunkfe::internal::Dual<Real>;
};
/** @endcond */
