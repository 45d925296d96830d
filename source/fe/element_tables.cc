#include "fe/element_tables.h"

#include <deal.II/base/quadrature_lib.h>

namespace trunkfe::internal
{
  namespace
  {
    /** Smaller entries of the map from values to modes are zeros with round-off. Making them exact
     * keeps a coefficient independent of other entities. */
    constexpr double inverse_round_off = 1e-14;
  } // namespace

  std::vector<double>
  interpolation_points(const unsigned int degree)
  {
    std::vector<double> points = {0., 1.};
    const dealii::QGaussLobatto<1> lobatto(degree + 1);
    for (unsigned int q = 1; q < degree; ++q)
      points.push_back(lobatto.point(q)[0]);
    return points;
  }

  Matrix
  values_to_modes(const std::vector<double> &points)
  {
    Matrix matrix = inverse(mode_table(points.size() - 1, points));
    for (double &entry : matrix.values)
      if (std::abs(entry) < inverse_round_off)
        entry = 0;
    return matrix;
  }
} // namespace trunkfe::internal
