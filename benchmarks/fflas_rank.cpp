// The seconds that FFLAS-FFPACK takes for the rank of a random dense matrix: fflas_rank SIZE PRIME
#include <fflas-ffpack/fflas-ffpack.h>
#include <givaro/modular-balanced.h>

#include <chrono>
#include <iostream>
#include <random>
#include <string>
#include <vector>

int main(int, char** arguments) {
    const std::size_t size = std::stoul(arguments[1]), prime = std::stoul(arguments[2]);
    const Givaro::ModularBalanced<double> field(prime);
    std::mt19937_64 random;
    std::vector<double> matrix(size * size);
    for (double& entry : matrix) field.init(entry, static_cast<double>(random() % prime));
    const auto start = std::chrono::steady_clock::now();
    const std::size_t rank = FFPACK::Rank(field, size, size, matrix.data(), size);
    std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() << "\n";
    return rank == size ? 0 : 1;
}
