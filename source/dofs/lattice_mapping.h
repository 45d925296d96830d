#pragma once

#include "basis/tensor.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/mapping_q.h>

namespace trunkfe::internal
{
  /** A MappingQ through points that a function gives for each cell. */
  template <int dim>
  class LatticeMapping : public dealii::MappingQ<dim>
  {
  public:
    using Cell = typename dealii::Triangulation<dim>::cell_iterator;

    /** Maps the tensor grid of line_points(), whose first direction runs fastest. */
    using Lattice = std::function<std::vector<dealii::Point<dim>>(const Cell &)>;

    static std::vector<double>
    line_points(const unsigned int degree)
    {
      const dealii::QGaussLobatto<1> rule(degree + 1);
      std::vector<double> line;
      for (const dealii::Point<1> &point : rule.get_points())
        line.push_back(point[0]);
      return line;
    }

    LatticeMapping(const unsigned int degree, Lattice lattice)
      : dealii::MappingQ<dim>(degree)
      , lattice(std::move(lattice))
    {
      const std::vector<double> line = line_points(degree);
      for (const dealii::Point<dim> &point : this->unit_cell_support_points)
        {
          Indices<dim> at;
          for (unsigned int d = 0; d < dim; ++d)
            at[d] = std::lower_bound(line.begin(), line.end(), point[d] - 1e-9) - line.begin();
          places.push_back(flatten(at, degree + 1));
        }
    }

    std::unique_ptr<dealii::Mapping<dim>>
    clone() const override
    {
      return std::make_unique<LatticeMapping>(this->get_degree(), lattice);
    }

  protected:
    std::vector<dealii::Point<dim>>
    compute_mapping_support_points(const Cell &cell) const override
    {
      const std::vector<dealii::Point<dim>> grid = lattice(cell);
      std::vector<dealii::Point<dim>> points(places.size());
      std::transform(places.begin(), places.end(), points.begin(),
                     [&](const unsigned int place) { return grid[place]; });
      return points;
    }

  private:
    Lattice lattice;
    std::vector<unsigned int> places;
  };
} // namespace trunkfe::internal
