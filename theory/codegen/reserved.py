"""The names that each language keeps for itself.

``*_WORDS`` can name nothing. ``*_LIBRARY`` can name a variable, but not a function.
``*_EXTRA`` are words too, in code that may use them.
"""

import keyword

from hodochrone.theory.codegen.routine import ROUNDING_AIDS
from hodochrone.theory.program import operations

FUNCTIONS = operations.FUNCTIONS.difference(ROUNDING_AIDS)


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _in_every_precision(names: frozenset[str]) -> frozenset[str]:
    return frozenset(name + suffix for name in names for suffix in ("", "f", "l"))


_C_CALLED = FUNCTIONS - {"sign"} | _words("pow fabs fmin fmax")
C_WORDS = _in_every_precision(_C_CALLED) | _words(
    """
    alignas alignof asm auto bool break case char const constexpr continue default do double else
    enum extern false float for goto if inline int long nullptr register restrict return short
    signed sizeof static static_assert struct switch thread_local true typedef typeof union unsigned
    void volatile while linux unix main errno float_t double_t math_errhandling NULL NAN INFINITY
    HUGE_VAL HUGE_VALF HUGE_VALL MAXFLOAT MATH_ERRNO MATH_ERREXCEPT FP_NAN FP_INFINITE FP_ZERO
    FP_SUBNORMAL FP_NORMAL FP_ILOGB0 FP_ILOGBNAN FP_FAST_FMA FP_FAST_FMAF FP_FAST_FMAL M_E M_LOG2E
    M_LOG10E M_LN2 M_LN10 M_PI M_PI_2 M_PI_4 M_1_PI M_2_PI M_2_SQRTPI M_SQRT2 M_SQRT1_2
    """
)
C_EXTRA = _in_every_precision(frozenset(ROUNDING_AIDS)) | {"complex_from"}
C_EXTENSIONS = _in_every_precision(
    _words("drem exp10 finite gamma j0 j1 jn pow10 scalb significand sincos y0 y1 yn")
) | _words("ffs index rindex signgam")
"""Free in ISO C, and so kept: gamma is too common a name for vp/vs to be changed."""
C_LIBRARY = _in_every_precision(
    _words(
        """
    cbrt ceil copysign erfc exp2 expm1 fdim floor fma fmod frexp hypot ilogb ldexp lgamma llrint
    llround log10 log1p log2 logb lrint lround modf nan nearbyint nextafter nexttoward remainder
    remquo rint round scalbln scalbn tgamma trunc cabs cacos cacosh carg casin casinh catan catanh
    ccos ccosh cexp cimag clog conj cpow cproj creal csin csinh csqrt ctan ctanh
    """
    )
) | _words(
    """
    fpclassify isfinite isgreater isgreaterequal isinf isless islessequal islessgreater isnan
    isnormal isunordered signbit abort abs calloc exit fprintf fputc fputs free fscanf fwrite
    imaxabs isalnum isalpha isblank iscntrl isdigit isgraph islower isprint ispunct isspace isupper
    isxdigit labs llabs malloc memchr memcmp memcpy memmove memset printf putc putchar puts realloc
    scanf snprintf sprintf sscanf strcat strchr strcmp strcpy strcspn strftime strlen strncat
    strncmp strncpy strpbrk strrchr strspn strstr tolower toupper
    """
)

# Fortran reserves no keyword, yet a variable `end` is no pleasure to read.
FORTRAN_WORDS = FUNCTIONS | _words(
    """
    abs min max merge wp real32 real64 iso_fortran_env associate call contains do elemental else end
    function if implicit integer module program pure real result return subroutine then use
    """
)
FORTRAN_EXTRA = _words("cmplx complex exit ieee_quiet_nan ieee_value nint sum").union(ROUNDING_AIDS)
# The intrinsics of gfortran 12, whose -Wall objects to a procedure that shadows one.
FORTRAN_LIBRARY = _words(
    """
    abort abs access acos acosd acosh adjustl adjustr aimag aint alarm algama all allocated alog
    alog10 amax0 amax1 amin0 amin1 amod and anint any asin asind asinh associated atan atan2 atan2d
    atand atanh atomic_add atomic_and atomic_cas atomic_define atomic_fetch_add atomic_fetch_and
    atomic_fetch_or atomic_fetch_xor atomic_or atomic_ref atomic_xor backtrace besj0 besj1 besjn
    bessel_j0 bessel_j1 bessel_jn bessel_y0 bessel_y1 bessel_yn besy0 besy1 besyn bge bgt bit_size
    ble blt btest cabs ccos ccotan cdabs cdcos cdexp cdlog cdsin cdsqrt ceiling cexp char chdir
    chmod clog cmplx co_broadcast co_max co_min co_reduce co_sum command_argument_count complex
    conjg cos cosd cosh cotan cotand count cpu_time cshift csin csqrt ctime dabs dacos dacosd dacosh
    dasin dasind dasinh datan datan2 datan2d datand datanh date_and_time dbesj0 dbesj1 dbesjn dbesy0
    dbesy1 dbesyn dble dcmplx dconjg dcos dcosd dcosh dcotan dcotand ddim derf derfc dexp dfloat
    dgamma digits dim dimag dint dlgama dlog dlog10 dmax1 dmin1 dmod dnint dot_product dprod dreal
    dshiftl dshiftr dsign dsin dsind dsinh dsqrt dtan dtand dtanh dtime eoshift epsilon erf erfc
    erfc_scaled etime event_query execute_command_line exit exp exponent extends_type_of
    failed_images fdate fget fgetc findloc float floor flush fnum fput fputc fraction free fseek
    fstat ftell gamma gerror get_command get_command_argument get_environment_variable get_team
    getarg getcwd getenv getgid getlog getpid getuid gmtime hostnm huge hypot iabs iachar iall iand
    iany iargc ibclr ibits ibset ichar idate idim idint idnint ieor ierrno ifix imag image_index
    image_status imagpart index int int2 int8 ior iparity irand is_contiguous is_iostat_end
    is_iostat_eor isatty ishft ishftc isign isnan itime kill kind lbound lcobound leadz len len_trim
    lgamma lge lgt link lle llt lnblnk loc log log10 log_gamma logical long lshift lstat ltime
    malloc maskl maskr matmul max max0 max1 maxexponent maxloc maxval mclock mclock8 merge
    merge_bits min min0 min1 minexponent minloc minval mod modulo move_alloc mvbits nearest new_line
    nint norm2 not null num_images or pack parity perror popcnt poppar precision present product
    radix ran rand random_init random_number random_seed range rank real realpart rename repeat
    reshape rrspacing rshift same_type_as scale scan secnds second selected_char_kind
    selected_int_kind selected_real_kind set_exponent shape shifta shiftl shiftr short sign signal
    sin sind sinh size sizeof sleep sngl spacing spread sqrt srand stat stopped_images storage_size
    sum symlnk system system_clock tan tand tanh team_number this_image time time8 tiny trailz
    transfer transpose trim ttynam ubound ucobound umask unlink unpack verify xor zabs zcos zcotan
    zexp zlog zsin zsqrt
    """
)

MATLAB_WORDS = FUNCTIONS | _words(
    """
    abs min max choose double single numel reshape size zeros nargin nargout varargin varargout ans
    arguments break case catch classdef continue do else elseif end end_try_catch end_unwind_protect
    endarguments endclassdef endenumeration endevents endfor endfunction endif endmethods endparfor
    endproperties endspmd endswitch endwhile enumeration events for function global if methods
    otherwise parfor persistent properties return spmd switch try until unwind_protect
    unwind_protect_cleanup while
    """
)
MATLAB_EXTRA = _words("any imag isrow NaN real real_or_nan sum").union(ROUNDING_AIDS)
# A file of such a name would hide a function that a geophysicist is likely to need.
MATLAB_LIBRARY = _words(
    """
    alpha angle beta cond cross curl det diff disp dot e eps error filter gamma gradient hypot i I
    Inf inf inv inverse
    j J length mean median NaN nan norm path pi plot power psi range rank real shift std
    sum time trace var
    """
)

PYTHON_WORDS = frozenset(keyword.kwlist) | _words("np math abs min max range")
PYTHON_EXTRA = _words("int")
