#pragma once

/** @file
 * The data of an equation: materials and loads. */

#include <deal.II/base/function.h>
#include <deal.II/base/types.h>

#include <functional>
#include <map>
#include <optional>

namespace trunkfe::physics
{
  /**
   * A number at each point: a constant, a function of the position, or one of these for each
   * material id. An operator samples it once, from several threads, when it is made.
   */
  template <int dim>
  class Coefficient
  {
  public:
    /** A cell's or a face's points, which are computed only if they are asked for. */
    using Points = std::function<const std::vector<dealii::Point<dim>> &()>;

    /** A constant. */
    Coefficient(double value = 0);

    /** One component of a Function, which must outlive the making of the operator. */
    Coefficient(const dealii::Function<dim> &function, unsigned int component = 0);
    Coefficient(const dealii::Function<dim> &&, unsigned int = 0) = delete;

    /** Anything that takes a Point<dim> and returns a number. */
    template <typename Formula,
              typename = std::enable_if_t<
                std::is_invocable_r_v<double, const Formula &, const dealii::Point<dim> &>>>
    Coefficient(const Formula &formula)
      : sampler(
          [formula](dealii::types::material_id, const Points &points, std::vector<double> &values) {
            values.clear();
            for (const dealii::Point<dim> &x : points())
              values.push_back(formula(x));
          })
    {
    }

    /** A coefficient of its own for each material id. Sampling throws on a cell whose material id
     * is not listed. */
    static Coefficient
    by_region(std::map<dealii::types::material_id, Coefficient> regions);

    /** The coefficient whose value at each point is formula(a, b). */
    static Coefficient
    combine(const Coefficient &a,
            const Coefficient &b,
            const std::function<double(double, double)> &formula);

    /** The value, if it is known to be the same everywhere. */
    std::optional<double>
    constant() const
    {
      return sampler ? std::nullopt : std::make_optional(value);
    }

    /** Fills `values` for each of the points, or with one value if they all agree. Throws if one
     * is not finite. */
    void
    sample(dealii::types::material_id region,
           const Points &points,
           std::vector<double> &values) const;

  private:
    double value = 0;
    std::function<void(dealii::types::material_id, const Points &, std::vector<double> &)> sampler;
  };
} // namespace trunkfe::physics
