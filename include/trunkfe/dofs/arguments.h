#pragma once

/** @file
 * The types of parameters that accept several of deal.II's types. You pass deal.II's objects, which
 * convert by themselves. A converted argument refers to your object, and does not copy it. */

#include <deal.II/base/index_set.h>
#include <deal.II/base/quadrature.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/hp/mapping_collection.h>
#include <deal.II/hp/q_collection.h>
#include <deal.II/lac/vector_operation.h>

#include <functional>
#include <type_traits>
#include <vector>

/** @cond */
namespace trunkfe::internal
{
  using Dof = dealii::types::global_dof_index;

  /** Keeps a parameter out of template argument deduction, so that conversions apply. */
  template <typename T>
  using Given = typename std::enable_if<true, T>::type;

  /** One object for all cells, or one for each active FE index. */
  template <typename Item, typename Collection>
  class OneOrMany
  {
  public:
    OneOrMany(const Item &item)
      : items{&item}
    {
    }

    OneOrMany(const Collection &collection)
    {
      for (unsigned int i = 0; i < collection.size(); ++i)
        items.push_back(&collection[i]);
    }

    const Item &
    operator[](const unsigned int fe_index) const
    {
      AssertThrow(
        items.size() == 1 || fe_index < items.size(),
        dealii::ExcMessage(
          "A collection of mappings or quadratures needs one entry, or one for each element."));
      return *items[items.size() == 1 ? 0 : fe_index];
    }

  private:
    std::vector<const Item *> items;
  };

  template <int dim, int spacedim>
  using Mappings =
    OneOrMany<dealii::Mapping<dim, spacedim>, dealii::hp::MappingCollection<dim, spacedim>>;

  template <int dim>
  using Quadratures = OneOrMany<dealii::Quadrature<dim>, dealii::hp::QCollection<dim>>;

  template <typename DoFHandler>
  const auto &
  linear_mapping(const DoFHandler &dof_handler)
  {
    return dealii::get_default_linear_mapping(dof_handler.get_triangulation());
  }

  template <typename VectorType, typename = void>
  inline constexpr bool stores_ghosts = false;

  template <typename VectorType>
  inline constexpr bool
    stores_ghosts<VectorType,
                  std::void_t<decltype(std::declval<VectorType &>().zero_out_ghost_values())>> =
      true;

  template <typename VectorType>
  void
  finish_writing(VectorType &vector)
  {
    if constexpr (stores_ghosts<VectorType>)
      vector.zero_out_ghost_values();
    else
      vector.compress(dealii::VectorOperation::insert);
  }

  /** Reads single entries of any of deal.II's vectors. */
  struct VectorReader
  {
    template <typename VectorType, typename = typename VectorType::value_type>
    VectorReader(const VectorType &vector)
      : size(vector.size())
      , get([&vector](const Dof i) -> double { return vector(i); })
    {
    }

    VectorReader(const Dof size, std::function<double(Dof)> get)
      : size(size)
      , get(std::move(get))
    {
    }

    Dof size;
    std::function<double(Dof)> get;
  };

  /** Sets the locally owned entries of any of deal.II's vectors, and ignores the others. */
  struct VectorWriter
  {
    template <typename VectorType, typename = typename VectorType::value_type>
    VectorWriter(VectorType &vector)
      : size(vector.size())
      , set([&vector, owned = vector.locally_owned_elements()](const Dof i, const double value) {
        if (owned.is_element(i))
          vector(i) = static_cast<typename VectorType::value_type>(value);
      })
      , finish([&vector] { finish_writing(vector); })
    {
    }

    VectorWriter(const Dof size, std::function<void(Dof, double)> set, std::function<void()> finish)
      : size(size)
      , set(std::move(set))
      , finish(std::move(finish))
    {
    }

    Dof size;
    std::function<void(Dof, double)> set;
    std::function<void()> finish;
  };

  inline void
  check_size(const std::size_t actual, const std::size_t expected, const char *what)
  {
    AssertThrow(actual == expected,
                dealii::ExcMessage(std::string(what) + " is " + std::to_string(actual) +
                                   ", but must be " + std::to_string(expected) + "."));
  }
} // namespace trunkfe::internal
/** @endcond */

namespace trunkfe
{
  /** Just T. Template arguments are not deduced from a parameter of this type, so it accepts
   * whatever converts to T, such as a lambda for a std::function. */
  template <typename T>
  using NonDeduced = internal::Given<T>;

  /** Pass a dealii::Mapping, or an hp::MappingCollection with one for each element. */
  template <int dim, int spacedim = dim>
  using MappingArgument = NonDeduced<internal::Mappings<dim, spacedim>>;

  /** Pass a dealii::Quadrature, or an hp::QCollection with one for each element. */
  template <int dim>
  using QuadratureArgument = NonDeduced<internal::Quadratures<dim>>;

  /** Pass any of deal.II's real vectors, serial or distributed. It is only read. */
  using RealVectorInput = internal::VectorReader;

  /** Pass any of deal.II's real vectors, which must have its size already. Its locally owned
   * entries are written. */
  using RealVectorOutput = internal::VectorWriter;
} // namespace trunkfe
