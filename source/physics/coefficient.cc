#include <trunkfe/physics/coefficient.h>

#include "basis/position.h"
#include "dofs/cell_geometry.h"

#include <sstream>

namespace trunkfe::physics
{
  using namespace dealii;

  template <int dim>
  Coefficient<dim>::Coefficient(const double value)
    : value(value)
  {
    AssertThrow(std::isfinite(value), ExcMessage("A coefficient is not finite."));
  }

  template <int dim>
  Coefficient<dim>::Coefficient(const Function<dim> &function, const unsigned int component)
  {
    AssertThrow(
      component < function.n_components,
      ExcMessage("The coefficient's function has no component " + std::to_string(component) + "."));
    if (typeid(function) == typeid(Functions::ConstantFunction<dim>) ||
        typeid(function) == typeid(Functions::ZeroFunction<dim>))
      *this = Coefficient(function.value({}, component));
    else
      sampler = [&function, component](types::material_id, const Points &points,
                                       std::vector<double> &values) {
        internal::evaluate(function, points(), component, values);
      };
  }

  template <int dim>
  Coefficient<dim>
  Coefficient<dim>::by_region(std::map<types::material_id, Coefficient> regions)
  {
    Coefficient result;
    result.sampler = [regions = std::move(regions)](const types::material_id region,
                                                    const Points &points,
                                                    std::vector<double> &values) {
      const auto found = regions.find(region);
      AssertThrow(found != regions.end(),
                  ExcMessage("A coefficient has no value for the region with material id " +
                             std::to_string(region) + "."));
      found->second.sample(region, points, values);
    };
    return result;
  }

  template <int dim>
  Coefficient<dim>
  Coefficient<dim>::combine(const Coefficient &a,
                            const Coefficient &b,
                            const std::function<double(double, double)> &formula)
  {
    if (a.constant() && b.constant())
      return formula(a.value, b.value);
    Coefficient result;
    result.sampler = [a, b, formula](const types::material_id region, const Points &points,
                                     std::vector<double> &values) {
      std::vector<double> second;
      a.sample(region, points, values);
      b.sample(region, points, second);
      values.resize(std::max(values.size(), second.size()), double{values[0]});
      second.resize(values.size(), double{second[0]});
      std::transform(values.begin(), values.end(), second.begin(), values.begin(), formula);
    };
    return result;
  }

  template <int dim>
  void
  Coefficient<dim>::sample(const types::material_id region,
                           const Points &points,
                           std::vector<double> &values) const
  {
    if (!sampler)
      return values.assign(1, value);
    sampler(region, points, values);
    for (unsigned int q = 0; q < values.size(); ++q)
      if (!std::isfinite(values[q]))
        {
          std::ostringstream text;
          text.precision(internal::place_digits);
          text << "A coefficient or right-hand side is not finite at (" << points()[q] << ").";
          AssertThrow(false, ExcMessage(text.str()));
        }
    if (!values.empty() && std::equal(values.begin() + 1, values.end(), values.begin()))
      values.resize(1);
  }

  template class Coefficient<1>;
  template class Coefficient<2>;
  template class Coefficient<3>;
} // namespace trunkfe::physics
