#pragma once

// The numbers that do not depend on the solution.

#include <cmath>
#include <cstdint>
#include <type_traits>

/** @cond */
namespace trunkfe::internal
{
  /** The arithmetic that follows from +, -, *, / and lanewise(). Constants convert to `Real`. */
  template <typename Real>
  struct RealFunctions
  {
#define TRUNKFE_ASSIGNMENT(op)                                                                     \
  friend Real &operator op##=(Real &a, const Real &b)                                              \
  {                                                                                                \
    return a = a op b;                                                                             \
  }
    TRUNKFE_ASSIGNMENT(+)
    TRUNKFE_ASSIGNMENT(-)
    TRUNKFE_ASSIGNMENT(*)
    TRUNKFE_ASSIGNMENT(/)
#undef TRUNKFE_ASSIGNMENT

#define TRUNKFE_LANEWISE(name)                                                                     \
  friend Real name(const Real &a)                                                                  \
  {                                                                                                \
    return Real::lanewise([](const auto x, auto) { return std::name(x); }, a, a);                  \
  }
    TRUNKFE_LANEWISE(sqrt)
    TRUNKFE_LANEWISE(cbrt)
    TRUNKFE_LANEWISE(exp)
    TRUNKFE_LANEWISE(expm1)
    TRUNKFE_LANEWISE(log)
    TRUNKFE_LANEWISE(log1p)
    TRUNKFE_LANEWISE(sin)
    TRUNKFE_LANEWISE(cos)
    TRUNKFE_LANEWISE(tan)
    TRUNKFE_LANEWISE(atan)
    TRUNKFE_LANEWISE(sinh)
    TRUNKFE_LANEWISE(cosh)
    TRUNKFE_LANEWISE(tanh)
#undef TRUNKFE_LANEWISE

    friend Real
    pow(const Real &a, const Real &b)
    {
      return Real::lanewise([](const auto x, const auto y) { return std::pow(x, y); }, a, b);
    }

    friend Real
    abs(const Real &a)
    {
      return if_positive(a, a, -a);
    }

    friend Real
    max(const Real &a, const Real &b)
    {
      return if_positive(b - a, b, a);
    }

    friend Real
    min(const Real &a, const Real &b)
    {
      return if_positive(a - b, b, a);
    }
  };

  /** One number for each lane. It compiles to the instructions of the function that it is inlined
   * into, whatever the flags of the file. */
  template <typename Number, unsigned int lanes>
  struct alignas(sizeof(Number) * lanes) Pack : RealFunctions<Pack<Number, lanes>>
  {
    using Vector [[gnu::vector_size(sizeof(Number) * lanes)]] = Number;

    Pack(const double value = 0)
    {
#if defined(__GNUC__) && !defined(__clang__)
      // GCC would build the vector lane by lane, before it knows the instruction set.
      using Index = std::conditional_t<sizeof(Number) == 8, std::int64_t, std::int32_t>;
      using Indices [[gnu::vector_size(sizeof(Number) * lanes)]] = Index;
      v = __builtin_shuffle(Vector{static_cast<Number>(value)}, Indices{});
#else
      v = static_cast<Number>(value) - Vector{};
#endif
    }

    // A copy constructor of its own has the type passed in memory. Functions for different
    // instruction sets would not agree on the registers, where the compiler does not inline them.
    Pack(const Pack &other)
      : v(other.v)
    {
    }

    Pack &
    operator=(const Pack &other) // NOLINT(bugprone-unhandled-self-assignment)
    {
      v = other.v;
      return *this;
    }

    static Pack
    load(const Number *array, const std::size_t entry)
    {
      Pack result;
      result.v = reinterpret_cast<const Vector *>(array)[entry];
      return result;
    }

    void
    store(Number *array, const std::size_t entry) const
    {
      reinterpret_cast<Vector *>(array)[entry] = v;
    }

    template <typename Function>
    static Pack
    lanewise(const Function &function, const Pack &a, const Pack &b)
    {
      Pack result;
      for (unsigned int lane = 0; lane < lanes; ++lane)
        result.v[lane] = function(a.v[lane], b.v[lane]);
      return result;
    }

#define TRUNKFE_OPERATOR(op)                                                                       \
  friend Pack operator op(const Pack &a, const Pack &b)                                            \
  {                                                                                                \
    Pack result;                                                                                   \
    result.v = a.v op b.v;                                                                         \
    return result;                                                                                 \
  }
    TRUNKFE_OPERATOR(+)
    TRUNKFE_OPERATOR(-)
    TRUNKFE_OPERATOR(*)
    TRUNKFE_OPERATOR(/)
#undef TRUNKFE_OPERATOR

    friend Pack
    operator-(const Pack &a)
    {
      Pack result;
      result.v = -a.v;
      return result;
    }

    friend Pack
    if_positive(const Pack &condition, const Pack &a, const Pack &b)
    {
      Pack result;
      for (unsigned int lane = 0; lane < lanes; ++lane)
        result.v[lane] = condition.v[lane] > 0 ? a.v[lane] : b.v[lane];
      return result;
    }

    Vector v;
  };

  /** In place of a number, which inputs it depends on, and whether it is surely zero. A physics
   * cannot branch on its numbers, so one call with these shows its whole structure. */
  struct Dependence : RealFunctions<Dependence>
  {
    Dependence(const double value = 0)
      : is_zero(value == 0)
    {
    }

    static Dependence
    on(const std::uint64_t inputs)
    {
      Dependence result(1);
      result.inputs = inputs;
      return result;
    }

    template <typename Function>
    static Dependence
    lanewise(const Function &, const Dependence &a, const Dependence &b)
    {
      return on(a.inputs | b.inputs);
    }

    friend Dependence
    operator+(const Dependence &a, const Dependence &b)
    {
      return a.is_zero && b.is_zero ? a : on(a.inputs | b.inputs);
    }

    friend Dependence
    operator-(const Dependence &a, const Dependence &b)
    {
      return a + b;
    }

    friend Dependence
    operator*(const Dependence &a, const Dependence &b)
    {
      return a.is_zero || b.is_zero ? Dependence() : a + b;
    }

    friend Dependence
    operator/(const Dependence &a, const Dependence &b)
    {
      return a.is_zero ? a : a + b;
    }

    friend Dependence
    operator-(const Dependence &a)
    {
      return a;
    }

    friend Dependence
    if_positive(const Dependence &condition, const Dependence &a, const Dependence &b)
    {
      return a.is_zero && b.is_zero ? a : condition + a + b;
    }

    std::uint64_t inputs = 0;
    bool is_zero;
  };
} // namespace trunkfe::internal
/** @endcond */
