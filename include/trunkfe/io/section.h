#pragma once

/** @file
 * What a 2D mesh stands for. */

namespace trunkfe
{
  /** The kind of body that a 2D cell is a section of, as the element types of a deck tell it. */
  enum class Section
  {
    /** CPS elements, and flat shells and membranes. */
    plane_stress,
    /** CPE elements. */
    plane_strain,
    /** CPEG elements, whose end planes can move and turn. */
    generalized_plane_strain,
    /** CAX elements and their like. */
    axisymmetric
  };
} // namespace trunkfe
