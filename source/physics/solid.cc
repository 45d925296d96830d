// Lame's constants, and the stresses for output.

#include <trunkfe/physics/elasticity.h>
#include <trunkfe/physics/neo_hooke.h>

namespace trunkfe::physics
{
  using namespace dealii;

  namespace
  {
    double
    shear_modulus(const double young, const double poisson)
    {
      AssertThrow(young > 0, ExcMessage("Young's modulus must be positive."));
      AssertThrow(poisson > -1 && poisson < 0.5,
                  ExcMessage("The Poisson ratio must be above -1 and below 0.5."));
      return young / (2 * (1 + poisson));
    }

    template <int dim>
    std::array<double, 2>
    lame_at(const Solid<dim> &solid, const types::material_id region, const Point<dim> &x)
    {
      std::array<double, 2> result;
      for (unsigned int k = 0; k < 2; ++k)
        if (const std::optional<double> constant = solid.data[k].constant())
          result[k] = *constant;
        else
          {
            const std::vector<Point<dim>> points = {x};
            std::vector<double> values;
            solid.data[k].sample(
              region, [&]() -> const auto & { return points; }, values);
            result[k] = values[0];
          }
      return result;
    }

    template <int dim>
    Tensor<2, 3>
    embedded(const Tensor<2, dim> &tensor)
    {
      Tensor<2, 3> result;
      for (unsigned int i = 0; i < dim; ++i)
        for (unsigned int j = 0; j < dim; ++j)
          result[i][j] = tensor[i][j];
      return result;
    }
  } // namespace

  template <int dim>
  Solid<dim>::Solid(const Coefficient<dim> &young,
                    const Coefficient<dim> &poisson,
                    const std::array<Coefficient<dim>, dim> &body_force,
                    const Plane plane)
    : plane(plane)
  {
    AssertThrow(dim == 2 || plane == Plane::strain, ExcMessage("Plane stress is a 2D model."));
    data[0] = Coefficient<dim>::combine(young, poisson, [plane](const double E, const double nu) {
      return 2 * shear_modulus(E, nu) * nu / (1 - (plane == Plane::stress ? 1 : 2) * nu);
    });
    data[1] = Coefficient<dim>::combine(young, poisson, shear_modulus);
    std::copy(body_force.begin(), body_force.end(), data.begin() + 2);
  }

  template <int dim>
  SymmetricTensor<2, 3>
  Elasticity<dim>::stress(const types::material_id region,
                          const Point<dim> &x,
                          const Tensor<2, dim> &grad_u) const
  {
    const auto [lambda, mu] = lame_at(*this, region, x);
    SymmetricTensor<2, 3> result =
      2 * mu * symmetrize(embedded(grad_u)) + lambda * trace(grad_u) * unit_symmetric_tensor<3>();
    if (this->plane == Plane::stress)
      result[2][2] = 0;
    return result;
  }

  template <int dim>
  SymmetricTensor<2, 3>
  NeoHooke<dim>::stress(const types::material_id region,
                        const Point<dim> &x,
                        const Tensor<2, dim> &grad_u) const
  {
    const auto [lambda, mu] = lame_at(*this, region, x);
    const Tensor<2, 3> H = embedded(grad_u);
    const double dilation = trace(H) + trace(cofactors(H)) + determinant(H);
    return (mu * symmetrize(2. * H + H * transpose(H)) +
            lambda * std::log1p(dilation) * unit_symmetric_tensor<3>()) /
           (1 + dilation);
  }

#define INSTANTIATE(dim)                                                                           \
  template struct Solid<dim>;                                                                      \
  template struct Elasticity<dim>;                                                                 \
  template struct NeoHooke<dim>;
  INSTANTIATE(2)
  INSTANTIATE(3)
} // namespace trunkfe::physics
