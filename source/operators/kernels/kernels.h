#pragma once

// The interface of the vector kernels. They work on a batch of cells, one in each lane, so an
// array "by lanes" holds `lanes` consecutive numbers for each entry, and is aligned to 64 bytes.

#include <boost/align/aligned_allocator.hpp>

#include <array>
#include <cstdint>
#include <vector>

namespace trunkfe::internal
{
  template <typename Number>
  using Lanes = std::vector<Number, boost::alignment::aligned_allocator<Number, 64>>;

  /** A cell's modes sorted by their z, y and x index. The modes of one (y,z) index are a line. */
  struct ModeLines
  {
    unsigned int dim = 0;

    /** The number of one-dimensional modes. */
    unsigned int n = 0;

    /** Where each z index starts among the lines, and each line among the modes. */
    std::vector<unsigned int> first_line, first_mode;

    /** The element's number of each sorted mode. */
    std::vector<unsigned int> order;
  };

  /** The metric of a point is a J^-1 J^-T det J, diagonal first, and then nu det J. */
  constexpr unsigned int
  n_metric_terms(const unsigned int dim)
  {
    return dim * (dim + 1) / 2 + 1;
  }

  constexpr unsigned int
  metric_term(const unsigned int dim, const unsigned int a, const unsigned int b)
  {
    return a == b ? a : dim + a + b - 1;
  }

  /** The cell matrices of a batch, from their metrics at the quadrature points. */
  struct MatrixJob
  {
    const ModeLines *lines;
    unsigned int n_points;
    bool has_diffusion, has_reaction;

    /** [kind][i][j][point]: the product of modes i and j. Bits 0 and 1 of `kind` differentiate
     * them. */
    const double *products;

    /** [term][point], by lanes, weights included. */
    const double *metric;

    /** [i][j] in the element's order, by lanes. */
    double *matrices;
  };

  /** A cell matrix in the basis of even and odd functions, where it is several times sparser. */
  template <typename Number>
  struct SparseBlock
  {
    /** Each (a, b) becomes (a + b, a - b), before and after the product. */
    std::vector<std::array<std::uint16_t, 2>> butterflies;

    /** Every row has an even length. */
    std::vector<unsigned int> row_ends;
    std::vector<std::uint16_t> columns;
    std::vector<Number> values;
  };

  /** One-dimensional tables for sum factorization with a symmetric quadrature. */
  template <typename Number>
  struct LineTables
  {
    const ModeLines *lines;
    std::vector<Number> points, weights;

    /** [mode][point] on the first half of the points. Modes 0 and 1 are replaced by 1/2 and
     * x - 1/2, so that each mode is even or odd. */
    std::vector<Number> values, slopes;
  };

  /** A term of a constraint: the cell's entry `slot` gets `weight` times the vector's entry
   * `index`. */
  template <typename Number>
  struct Link
  {
    std::uint32_t slot, index;
    Number weight;
  };

  template <typename Number>
  struct Batch
  {
    enum class Kind
    {
      /** `block` times one scale, which `data` holds. */
      sparse,
      /** `data` holds a, nu, and the monomial coefficients of the mapping after the constant one.
       */
      multilinear,
      /** The same, and then factors on a and nu at each point. */
      multilinear_variable,
      /** `data` holds the metric at each point, weights included. */
      tabulated
    };

    Kind kind;
    unsigned int n_modes;
    const SparseBlock<Number> *block = nullptr, *transposed_block = nullptr;
    const LineTables<Number> *tables = nullptr;
    bool has_reaction = false;

    /** By lanes. Points are numbered with the last direction fastest. */
    Lanes<Number> data;

    /** By lanes: the vector's entry for each sorted mode. */
    std::vector<std::uint32_t> indices;

    /** Slots that change sign, and slots that are constrained or belong to no cell. */
    std::vector<std::uint32_t> negated, masked;
    std::vector<Link<Number>> links;
  };

  /** How a cell reads or writes its constrained unknowns. */
  enum class Constrained
  {
    through_masters,
    skipped,
    as_they_are
  };

  struct Pass
  {
    Constrained reading = Constrained::through_masters;
    Constrained writing = Constrained::through_masters;
    bool transposed = false;
  };

  template <typename Number>
  struct OperatorKernel
  {
    unsigned int lanes;

    /** Adds the batches' products with `source` to `target`. */
    void (*apply)(const std::vector<Batch<Number>> &batches,
                  const Pass &pass,
                  const Number *source,
                  Number *target);
  };

  /** The kernels of one instruction set. */
  struct Kernels
  {
    void (*cell_matrices)(const MatrixJob &job);
    OperatorKernel<double> in_double;
    OperatorKernel<float> in_float;

    /** Does at least `operations` double-precision operations as fast as the processor can, for
     * the benchmark's measure of peak arithmetic. */
    double (*burn)(double operations);
  };

  /** Those of the selected instruction set. */
  const Kernels &
  kernels();

  template <typename Number>
  const OperatorKernel<Number> &
  operator_kernel()
  {
    if constexpr (sizeof(Number) == sizeof(double))
      return kernels().in_double;
    else
      return kernels().in_float;
  }
} // namespace trunkfe::internal
