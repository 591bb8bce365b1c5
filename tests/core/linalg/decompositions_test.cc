#include "core/linalg/decompositions.h"

#include <gtest/gtest.h>

#include "tests/support/links.h"

namespace precoder::testing {
namespace {

TEST(Triangularize, KeepsTheGramMatrixAtAnyRank) {
  Random random(4);
  for (const int rows : {1, 3, 7}) {
    Matrix a = random.Gaussian(rows, 4);
    a.col(1) = a.col(0);
    const Matrix expected = Gram(a);
    Matrix triangle;
    Triangularize(a, triangle);
    EXPECT_TRUE(triangle.isUpperTriangular());
    EXPECT_TRUE(Gram(triangle).isApprox(expected));
  }
}

TEST(NearestUnitary, IsThePolarFactor) {
  Random random(5);
  const Matrix unitary = FactorQr(random.Gaussian(4, 4)).unitary;
  EXPECT_TRUE(
      NearestUnitary(unitary.lazyProduct(Gram(random.Gaussian(8, 4)))).isApprox(unitary, 1e-9));
}

}  // namespace
}  // namespace precoder::testing
