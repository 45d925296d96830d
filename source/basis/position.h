#pragma once

// The little vector algebra that code without deal.II needs.

#include <algorithm>
#include <array>
#include <cmath>

namespace trunkfe::internal
{
  /** Lengths must be between this and its inverse, so that squared volumes stay within the range of
   * doubles. */
  inline constexpr double largest_coordinate = 1e30;

  /** The round-off of a computed coordinate, as a share of its size. It is some tens of units in
   * the last place, and matters far from the origin, as in map coordinates. */
  inline constexpr double coordinate_round_off = 1e-14;

  /** The digits of a point in a message. Map coordinates need this many to tell millimeters. */
  inline constexpr int place_digits = 10;

  struct Position : std::array<double, 3>
  {
    friend Position
    operator+(const Position &a, const Position &b)
    {
      return {{a[0] + b[0], a[1] + b[1], a[2] + b[2]}};
    }

    friend Position
    operator-(const Position &a, const Position &b)
    {
      return {{a[0] - b[0], a[1] - b[1], a[2] - b[2]}};
    }

    friend Position
    operator*(const double factor, const Position &a)
    {
      return {{factor * a[0], factor * a[1], factor * a[2]}};
    }

    double
    dot(const Position &b) const
    {
      const Position &a = *this;
      return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    }

    Position
    cross(const Position &b) const
    {
      const Position &a = *this;
      return {{a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]}};
    }

    double
    norm() const
    {
      return std::sqrt(dot(*this));
    }

    /** Not moderate if this is zero. */
    Position
    unit() const
    {
      return 1 / norm() * *this;
    }

    /** Whether each coordinate is finite and below `largest_coordinate`. */
    bool
    is_moderate() const
    {
      return std::all_of(begin(), end(),
                         [](const double x) { return std::abs(x) < largest_coordinate; });
    }
  };
} // namespace trunkfe::internal
