#pragma once

/** @file
 * The types of parameters that accept functions and vectors in any of deal.II's numbers. The
 * compiled code works in double: on the real part, and then on the imaginary part if there is one.
 */

#include <trunkfe/dofs/arguments.h>

#include <deal.II/base/function.h>
#include <deal.II/lac/affine_constraints.h>

#include <complex>
#include <map>
#include <memory>
#include <unordered_map>
#include <variant>

/** @cond */
namespace trunkfe::internal
{
  using Complex = std::complex<double>;

  template <typename Number>
  inline constexpr bool is_complex = dealii::numbers::NumberTraits<Number>::is_complex;

  /** For a real Number, it drops the imaginary part. */
  template <typename Number>
  Number
  narrow(const Complex &value)
  {
    if constexpr (is_complex<Number>)
      return Number(value);
    else
      return static_cast<Number>(value.real());
  }

  template <template <typename> typename Holder>
  using OfAnyNumber = std::
    variant<Holder<double> *, Holder<float> *, Holder<Complex> *, Holder<std::complex<float>> *>;

  template <typename Number>
  using ValueMap = std::map<Dof, Number>;

  template <typename Number>
  using ConstConstraints = const dealii::AffineConstraints<Number>;

  using AnyConstraints = OfAnyNumber<dealii::AffineConstraints>;

  template <int spacedim, typename Number>
  std::vector<std::shared_ptr<const dealii::Function<spacedim>>>
  real_parts_of(const dealii::Function<spacedim, Number> &function);

  template <int spacedim>
  struct AnyFunction
  {
    template <typename Number>
    AnyFunction(const dealii::Function<spacedim, Number> &function)
      : parts(real_parts_of(function))
      , zero(std::make_shared<dealii::Functions::ZeroFunction<spacedim>>(function.n_components))
    {
    }

    /** Zero for the imaginary part of a real function. */
    const dealii::Function<spacedim> &
    operator[](const unsigned int part) const
    {
      return part < parts.size() ? *parts[part] : *zero;
    }

    std::vector<std::shared_ptr<const dealii::Function<spacedim>>> parts;

  private:
    std::shared_ptr<const dealii::Function<spacedim>> zero;
  };

  struct AnyReader
  {
    template <typename VectorType, typename Number = typename VectorType::value_type>
    AnyReader(const VectorType &vector)
    {
      if constexpr (is_complex<Number>)
        for (const bool is_real : {true, false})
          parts.emplace_back(vector.size(), [&vector, is_real](const Dof i) {
            const Complex value = static_cast<Number>(vector(i));
            return is_real ? value.real() : value.imag();
          });
      else
        parts.emplace_back(vector);
    }

    /** Zero for the imaginary part of a real vector. */
    VectorReader
    operator[](const unsigned int part) const
    {
      return part < parts.size() ? parts[part] :
                                   VectorReader(parts[0].size, [](Dof) { return 0.; });
    }

    std::vector<VectorReader> parts;
  };

  /** An entry's real part must be set first; the vector changes with the imaginary one. */
  struct AnyWriter
  {
    template <typename VectorType, typename Number = typename VectorType::value_type>
    AnyWriter(VectorType &vector)
    {
      if constexpr (is_complex<Number>)
        {
          const auto real = std::make_shared<std::unordered_map<Dof, double>>();
          parts.emplace_back(
            vector.size(), [real](const Dof i, const double value) { (*real)[i] = value; }, [] {});
          parts.emplace_back(
            vector.size(),
            [&vector, real, owned = vector.locally_owned_elements()](const Dof i,
                                                                     const double value) {
              if (owned.is_element(i))
                vector(i) = Number(Complex((*real)[i], value));
            },
            [&vector] { finish_writing(vector); });
        }
      else
        parts.emplace_back(vector);
    }

    /** Calls write(source[part], parts[part]) for each part. */
    template <typename Source, typename Write>
    void
    for_each_part(const Source &source, const Write &write) const
    {
      AssertThrow(source.parts.size() <= parts.size(),
                  dealii::ExcMessage("A real vector cannot hold complex values."));
      for (unsigned int part = 0; part < parts.size(); ++part)
        write(source[part], parts[part]);
    }

    std::vector<VectorWriter> parts;
  };
} // namespace trunkfe::internal
/** @endcond */

namespace trunkfe
{
  /** Pass a dealii::Function with real or complex values. */
  template <int spacedim>
  using FunctionArgument = NonDeduced<internal::AnyFunction<spacedim>>;

  /** Pass any of deal.II's vectors, real or complex. It is only read. */
  using VectorInput = internal::AnyReader;

  /** Pass any of deal.II's vectors, real or complex, which must have its size already. Its locally
   * owned entries are written. */
  using VectorOutput = internal::AnyWriter;
} // namespace trunkfe
