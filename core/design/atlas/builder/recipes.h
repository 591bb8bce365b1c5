#ifndef PRECODER_CORE_DESIGN_ATLAS_BUILDER_RECIPES_H_
#define PRECODER_CORE_DESIGN_ATLAS_BUILDER_RECIPES_H_

#include <string>
#include <vector>

#include "core/design/atlas/builder/grower.h"

namespace precoder {

// How one of the committed families is built.
struct Recipe {
  Constellation constellation;
  int streams;
  Receiver receiver;
  int trials;
  double standard_error;
  GrowthOptions growth;

  std::string name() const { return FamilyName(constellation, streams, receiver); }
};

// Every family, each after the smaller ones that it builds on.
std::vector<Recipe> Recipes();

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_ATLAS_BUILDER_RECIPES_H_
