#pragma once

// Finding the rigid motion that supports leave free, and putting it in words.

#include "basis/line_modes.h"

#include <deal.II/base/point.h>

#include <numeric>
#include <sstream>

namespace trunkfe::internal
{
  /** When a motion is put into words, a coordinate or a turn below this share of the whole is
   * noise, and is left out. */
  inline constexpr double unnamed_share = 1e-6;

  /** A direction is named after an axis if their cosine is this near to 1, which is an angle of
   * about 1e-5. */
  inline constexpr double along_axis_tolerance = 1e-10;

  template <int dim>
  constexpr unsigned int n_motions = dim *(dim + 1) / 2;

  /** Component c of the translations and of the rotations about a piece's center. `arm` is a
   * coefficient of x - center over the piece's size, and `one` the same coefficient of 1. */
  template <int dim>
  std::array<double, n_motions<dim>>
  motions_at(const dealii::Tensor<1, dim> &arm, const double one, const unsigned int c)
  {
    std::array<double, n_motions<dim>> row{};
    row[c] = one;
    if constexpr (dim == 2)
      row[2] = c == 0 ? -arm[1] : arm[0];
    else
      {
        row[3 + (c + 1) % 3] = arm[(c + 2) % 3];
        row[3 + (c + 2) % 3] = -arm[(c + 1) % 3];
      }
    return row;
  }

  /** The first vector that a positive semidefinite matrix takes to zero, by Gram-Schmidt in its
   * own inner product, or none. Zero is below this share of its largest entry. */
  inline std::vector<double>
  null_vector(const Matrix &gram, const double share)
  {
    const auto dot = [](const std::vector<double> &a, const double *b) {
      return std::inner_product(a.begin(), a.end(), b, 0.);
    };
    double limit = 0;
    for (unsigned int i = 0; i < gram.rows; ++i)
      limit = std::max(limit, share * gram(i, i));
    std::vector<std::vector<double>> basis, images;
    for (unsigned int k = 0; k < gram.rows; ++k)
      {
        std::vector<double> v(gram.rows), image(gram.rows);
        v[k] = 1;
        for (unsigned int j = 0; j < 2 * k; ++j)
          for (auto [i, share] = std::pair(0U, dot(v, images[j % k].data())); i < gram.rows; ++i)
            v[i] -= share * basis[j % k][i];
        for (unsigned int i = 0; i < gram.rows; ++i)
          image[i] = dot(v, &gram(i, 0));
        const double energy = dot(v, image.data());
        if (energy <= limit * dot(v, v.data()))
          return v;
        for (double &entry : image)
          entry /= energy;
        basis.push_back(v);
        images.push_back(image);
      }
    return {};
  }

  template <int dim>
  std::string
  text_of(const dealii::Tensor<1, dim> &x, const double scale)
  {
    std::ostringstream text;
    for (unsigned int d = 0; d < dim; ++d)
      {
        // Four digits of the piece's size, however far it is from the origin.
        text.precision(4 + static_cast<int>(std::log10(std::max(1., std::abs(x[d]) / scale))));
        text << (d == 0 ? "(" : ", ") << (std::abs(x[d]) < unnamed_share * scale ? 0 : x[d]);
      }
    return text.str() + ")";
  }

  template <int dim>
  std::string
  direction_text(const dealii::Tensor<1, dim> &direction)
  {
    for (unsigned int d = 0; d < dim; ++d)
      if (std::abs(direction[d]) > (1 - along_axis_tolerance) * direction.norm())
        return {static_cast<char>('x' + d)};
    return text_of(direction / direction.norm(), 1);
  }

  template <int dim>
  std::string
  motion_text(const double *motion, const dealii::Point<dim> &center, const double size)
  {
    dealii::Tensor<1, 3> shift, turn;
    for (unsigned int k = 0; k < n_motions<dim>; ++k)
      (k < dim ? shift[k] : turn[dim == 2 ? 2 : k - dim]) = motion[k];
    if (turn.norm() < unnamed_share * shift.norm())
      return "a translation along " + direction_text(shift);
    dealii::Tensor<1, dim> pivot = center;
    for (unsigned int d = 0; d < dim; ++d)
      pivot[d] += size * cross_product_3d(turn, shift)[d] / turn.norm_square();
    return "a rotation about " +
           (dim == 2 ? "the point " : "the axis along " + direction_text(turn) + " through ") +
           text_of(pivot, size);
  }

  /** The sentence for a free motion of one of the pieces of `whole`. */
  template <int dim>
  std::string
  describe_motion(const std::string &whole,
                  const unsigned int n_pieces,
                  const double *motion,
                  const dealii::Point<dim> &center,
                  const double size)
  {
    return (n_pieces == 1 ? "the solid" :
                            "of the " + whole + "'s " + std::to_string(n_pieces) +
                              " loose pieces, the one around " + text_of(center, size)) +
           " can still make a rigid motion: " + motion_text(motion, center, size) + ".";
  }
} // namespace trunkfe::internal
