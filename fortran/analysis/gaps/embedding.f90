!> A line, a map or a cube, set in the middle of a slightly larger periodic grid (Guinness 2019, Biometrika 106, 267).
!>
!> The margin counts as one more gap. So the record's ends are joined smoothly, and every length gets a quick FFT.
!> There are always three axes, fastest first, and those that the record lacks have one cell.
module fortcwt_embedding
  use fortcwt_kinds, only: dp, i1, ik, pi
  use fortcwt_fftw, only: destroy_ffts, fft, fft_store, plan_real_box, real_backward, real_forward, run_real_fft
  use fortcwt_memory, only: allocate_in, buffer, pool, release
  use fortcwt_periodogram, only: bin_at, bin_count, periodogram, place_of
  use fortcwt_smooth_spectrum, only: value_at
  use fortcwt_vectors, only: clear
  implicit none
  private
  public :: create_embedding, destroy_embedding, embedded_cells, list_unknowns, embed, extract, measure_spectrum, set_gains, &
            filter_grid

  !> The margin is this share of an axis, or else so many cells, or on a very short axis half of it.
  integer(ik), parameter :: margin_divisor = 16, least_margin = 8
  !> A length is one of these times a power of two. FFTW is quick at those, and they can be halved until few cells are left.
  integer(ik), parameter :: odd_parts(6) = (/1, 3, 5, 7, 9, 15/)

  type, public :: embedding
    !> The record's cells, the grid's, and the cells of the margin that come before the record.
    integer(ik) :: cells(3) = 1, lengths(3) = 1, before(3) = 0
    !> The modes of a real grid, which lacks the negative half of its first axis.
    integer(ik) :: mode_counts(3) = 1
    !> In units of the finest.
    real(dp) :: steps(3) = 1
    !> The grid's cells and its modes. Filtering and measuring destroy both.
    real(dp), pointer :: grid(:) => null()
    type(buffer) :: modes
    !> For each mode: its place in a smooth spectrum; its share of a mean over all modes; and its gain in filter_grid.
    real(dp), pointer :: places(:) => null(), shares(:) => null(), gains(:) => null()
    !> A periodogram that lacks only its powers.
    type(periodogram) :: bins
    type(fft) :: to_modes, to_cells
    type(fft_store) :: ffts
    type(pool) :: memory
  end type embedding

contains

  !> For a record with these cells and steps. Failure marks its pool. Destroy it in any case.
  subroutine create_embedding(self, cells, dx)
    type(embedding), intent(out) :: self
    integer(ik), intent(in) :: cells(3)
    real(dp), intent(in) :: dx(3)
    !> Axes that are further apart than this in their steps do not inform each other.
    real(dp), parameter :: widest_step = 1.0e6_dp
    real(dp) :: finest

    finest = minval(dx, cells > 1)
    self%cells = cells
    self%lengths = padded_length(cells)
    self%before = self%lengths/2 - cells/2
    where (cells > 1) self%steps = exp(min(log(dx) - log(finest), log(widest_step)))
    self%mode_counts = (/self%lengths(1)/2 + 1, self%lengths(2:)/)
    call allocate_in(self%memory, self%grid, 1_ik, product(self%lengths))
    call allocate_in(self%memory, self%modes, product(self%mode_counts))
    call allocate_in(self%memory, self%places, 1_ik, product(self%mode_counts))
    call allocate_in(self%memory, self%shares, 1_ik, product(self%mode_counts))
    call allocate_in(self%memory, self%gains, 1_ik, product(self%mode_counts))
    if (self%memory%failed) return
    call plan_real_box(self%ffts, self%lengths, real_forward, self%to_modes)
    call plan_real_box(self%ffts, self%lengths, real_backward, self%to_cells)
    self%memory%failed = self%ffts%failed
    if (.not. self%memory%failed) call place_modes(self, self%places, self%shares)
  end subroutine create_embedding

  subroutine destroy_embedding(self)
    type(embedding), intent(inout) :: self

    call destroy_ffts(self%ffts)
    call release(self%memory)
  end subroutine destroy_embedding

  !> How many cells the grid of such a record has.
  pure real(dp) function embedded_cells(cells)
    integer(ik), intent(in) :: cells(3)

    embedded_cells = product(real(padded_length(cells), dp))
  end function embedded_cells

  elemental integer(ik) function padded_length(n) result(length)
    integer(ik), intent(in) :: n
    integer(ik) :: least, candidate
    integer :: i

    length = 1
    if (n == 1) return
    least = n + max(n/margin_divisor, min(least_margin, n/2))
    length = huge(n)
    do i = 1, size(odd_parts)
      candidate = 2*odd_parts(i)
      do while (candidate < least)
        candidate = 2*candidate
      end do
      length = min(length, candidate)
    end do
  end function padded_length

  !> Wavenumbers are scaled so that the largest is pi. The mean has no wavenumber, and takes the last place.
  pure subroutine place_modes(self, places, shares)
    type(embedding), intent(inout) :: self
    real(dp), intent(out), dimension(0:self%mode_counts(1) - 1, 0:self%mode_counts(2) - 1, 0:self%mode_counts(3) - 1) :: &
      places, shares
    real(dp) :: per_mode(3), across, k, weight
    integer(ik) :: x, y, z
    integer :: bin

    per_mode = 2*pi/(self%lengths*self%steps)/sqrt(sum(1/self%steps**2, self%cells > 1))
    do z = 0, self%mode_counts(3) - 1
      do y = 0, self%mode_counts(2) - 1
        across = (per_mode(2)*min(y, self%lengths(2) - y))**2 + (per_mode(3)*min(z, self%lengths(3) - z))**2
        do x = 0, self%mode_counts(1) - 1
          ! The two ends of the first axis hold their own mirror images, which all other modes stand for.
          weight = merge(0.5_dp, 1.0_dp, x == 0 .or. x == self%mode_counts(1) - 1)
          shares(x, y, z) = 2*weight/product(self%lengths)
          places(x, y, z) = bin_count
          if (x + y + z == 0) cycle
          k = sqrt((per_mode(1)*x)**2 + across)
          places(x, y, z) = place_of(k)
          bin = bin_at(places(x, y, z))
          self%bins%counts(bin) = self%bins%counts(bin) + weight
          self%bins%wavenumbers(bin) = self%bins%wavenumbers(bin) + weight*k
        end do
      end do
    end do
  end subroutine place_modes

  !> The grid's cells that are missing or in the margin, in rising order. The grid becomes 0 there, and 1 elsewhere.
  subroutine list_unknowns(self, missing, unknowns)
    type(embedding), intent(in) :: self
    integer(i1), intent(in) :: missing(self%cells(1), self%cells(2), self%cells(3))
    integer(ik), intent(out) :: unknowns(:)
    integer(ik) :: y, z, start, cell, listed

    call clear(product(self%lengths), self%grid)
    do z = 1, self%cells(3)
      do y = 1, self%cells(2)
        start = cells_before(self, y, z)
        self%grid(start + 1:start + self%cells(1)) = merge(1, 0, missing(:, y, z) == 0)
      end do
    end do
    listed = 0
    do cell = 1, product(self%lengths)
      if (self%grid(cell) > 0) cycle
      listed = listed + 1
      unknowns(listed) = cell
    end do
  end subroutine list_unknowns

  !> Copies a record into the grid. The margin stays as it is.
  subroutine embed(self, record)
    type(embedding), intent(in) :: self
    real(dp), intent(in) :: record(self%cells(1), self%cells(2), self%cells(3))
    integer(ik) :: y, z, start

    do z = 1, self%cells(3)
      do y = 1, self%cells(2)
        start = cells_before(self, y, z)
        self%grid(start + 1:start + self%cells(1)) = record(:, y, z)
      end do
    end do
  end subroutine embed

  !> The reverse.
  pure subroutine extract(self, record)
    type(embedding), intent(in) :: self
    real(dp), intent(out) :: record(self%cells(1), self%cells(2), self%cells(3))
    integer(ik) :: y, z, start

    do z = 1, self%cells(3)
      do y = 1, self%cells(2)
        start = cells_before(self, y, z)
        record(:, y, z) = self%grid(start + 1:start + self%cells(1))
      end do
    end do
  end subroutine extract

  !> The grid's cells before a pencil of the record.
  pure integer(ik) function cells_before(self, y, z)
    type(embedding), intent(in) :: self
    integer(ik), intent(in) :: y, z

    cells_before = self%before(1) + self%lengths(1)*(self%before(2) + y - 1 + self%lengths(2)*(self%before(3) + z - 1))
  end function cells_before

  !> The periodogram of the grid. White noise has its variance in every mode.
  subroutine measure_spectrum(self, seen)
    type(embedding), intent(in) :: self
    type(periodogram), intent(out) :: seen
    integer(ik) :: mode
    integer :: bin

    call run_real_fft(self%to_modes, self%grid, self%modes%z)
    seen = self%bins
    do mode = 2, product(self%mode_counts)
      bin = bin_at(self%places(mode))
      seen%powers(bin) = seen%powers(bin) + self%shares(mode)/2*(self%modes%r(2*mode - 2)**2 + self%modes%r(2*mode - 1)**2)
    end do
  end subroutine measure_spectrum

  !> From a gain at each whole place.
  subroutine set_gains(self, by_place)
    type(embedding), intent(in) :: self
    real(dp), intent(in) :: by_place(0:bin_count)
    integer(ik) :: mode

    do mode = 1, product(self%mode_counts)
      self%gains(mode) = value_at(by_place, self%places(mode))
    end do
  end subroutine set_gains

  !> Multiplies each of the grid's modes by its gain.
  subroutine filter_grid(self)
    type(embedding), intent(in) :: self

    call run_real_fft(self%to_modes, self%grid, self%modes%z)
    call weigh(product(self%mode_counts), self%gains, 1.0_dp/product(self%lengths), self%modes%r)
    call run_real_fft(self%to_cells, self%grid, self%modes%z)
  end subroutine filter_grid

  pure subroutine weigh(count, gains, factor, modes)
    integer(ik), intent(in) :: count
    real(dp), intent(in) :: gains(count), factor
    real(dp), intent(inout) :: modes(2, count)
    integer(ik) :: mode

    do mode = 1, count
      modes(:, mode) = modes(:, mode)*(factor*gains(mode))
    end do
  end subroutine weigh

end module fortcwt_embedding
