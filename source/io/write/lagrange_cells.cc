#include "io/write/lagrange_cells.h"

#include <algorithm>
#include <string>

namespace trunkfe::internal
{
  namespace
  {
    /** One cell's lattice points in the order of VTK's files of version 1.0: corners, edges, faces,
     * interior. In a pattern, 2 marks the directions that an entity extends in. */
    std::vector<Indices<3>>
    vtk_order(const unsigned int dim, const unsigned int order)
    {
      const std::array<std::string, 3> patterns = {
        {"000 100 200", "000 100 110 010 200 120 210 020 220",
         "000 100 110 010 001 101 111 011 200 120 210 020 201 121 211 021 002 102 012 112 022 "
         "122 202 212 220 221 222"}};
      std::vector<Indices<3>> result;
      for (std::size_t k = 0; k < patterns[dim - 1].size(); k += 4)
        for (unsigned int place = 0; place < power(order + 1, static_cast<int>(dim)); ++place)
          {
            const Indices<3> at = unflatten<3>(place, order + 1);
            if (std::equal(at.begin(), at.end(), &patterns[dim - 1][k],
                           [&](const unsigned int i, const char c) {
                             return c == (i == 0 ? '0' : i == order ? '1' : '2');
                           }))
              result.push_back(at);
          }
      return result;
    }
  } // namespace

  LagrangeCells::LagrangeCells(const unsigned int dim, const unsigned int order, const Cuts &cuts)
    : n_cells(std::size_t{cuts[0]} * cuts[1] * cuts[2])
  {
    std::array<std::size_t, 3> strides{};
    for (unsigned int d = 0; d < dim; ++d)
      {
        strides[d] = n_points;
        n_points *= cuts[d] * order + 1;
        if (n_cells > 1)
          tables.push_back(lagrange_table(order, equidistant_points(cuts[d] * order), false));
      }
    const std::vector<Indices<3>> nodes = vtk_order(dim, order);
    for (std::size_t cell = 0; cell < n_cells; ++cell)
      for (const Indices<3> &node : nodes)
        {
          std::size_t point = 0, rest = cell;
          for (unsigned int d = 0; d < dim; rest /= cuts[d++])
            point += (rest % cuts[d] * order + node[d]) * strides[d];
          connectivity.push_back(static_cast<std::int64_t>(point));
        }
  }

  void
  LagrangeCells::resample(std::vector<double> &values) const
  {
    std::array<const Matrix *, 3> factors{};
    for (unsigned int d = 0; d < tables.size(); ++d)
      factors[d] = &tables[d];
    apply_tensor_product(factors.data(), tables.size(), values);
  }
} // namespace trunkfe::internal
