// Arithmetic mod a prime below 2^22. The launcher puts this text in front of every module.

__device__ inline int canonical(long long value, int p) {
    int residue = (int)(value % p);
    return residue < 0 ? residue + p : residue;
}

__device__ inline double centred(long long value, int p) {
    const int residue = canonical(value, p);
    return 2 * residue > p ? residue - p : residue;
}

// Reduction by a reciprocal, for the loops that would otherwise divide at every entry. With scaled = 2^64 / p rounded
// down, the quotient comes out right or one too small.
struct Modulus {
    unsigned long long p, scaled;
    __device__ explicit Modulus(int prime) : p(prime), scaled(~0ULL / prime) {}
    __device__ int reduce(unsigned long long value) const {
        const unsigned long long rest = value - __umul64hi(value, scaled) * p;
        return (int)(rest < p ? rest : rest - p);
    }
    __device__ int reciprocal(long long value) const {
        long long result = 1;
        for (int exponent = (int)p - 2; exponent > 0; exponent >>= 1) {
            if (exponent & 1) result = reduce(result * value);
            value = reduce(value * value);
        }
        return (int)result;
    }
};

__device__ inline int smaller(int a, int b) { return a < b ? a : b; }
