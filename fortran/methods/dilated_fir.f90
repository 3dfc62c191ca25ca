!> FIR filters whose taps lie a stride apart, over a periodic sequence.
!>
!> Samples are first gathered into a tile. That takes the modulo once per run, not once per tap,
!> brings far-apart taps together in cache, and serves several filters at once.
module fortcwt_dilated_fir
  use fortcwt_kinds, only: dp, ik
  use fortcwt_boundaries, only: extend, periodic
  use fortcwt_kernels, only: fir
  implicit none
  private
  public :: dilation_of, tile_size, filter_dilated, store_component

  integer, parameter, public :: most_filters = 16

  !> Output n of a filter with these taps reads the source at first + n + t stride, for t from 0.
  type, public :: dilation
    integer(ik) :: period, first, taps
    !> The stride, modulo the period if it is longer than the output.
    integer(ik) :: stride
    logical :: is_longer
  end type dilation

  !> Filters that read one source: filter j has so many components, goes into column columns(j) of the result, and has
  !> trims(j) zero taps on each side.
  type, public :: filter_bank
    integer :: count = 1
    integer(ik) :: components = 1
    integer(ik) :: trims(most_filters) = 0
    integer :: columns(most_filters) = 1
  end type filter_bank

  !> A tile is this many outputs wide, and at most this many strides tall.
  integer(ik), parameter :: width = 64, height = 64

contains

  !> Fortran 95's own constructors take no keywords.
  pure type(dilation) function dilation_of(period, first, taps, stride, is_longer)
    integer(ik), intent(in) :: period, first, taps, stride
    logical, intent(in) :: is_longer
    dilation_of = dilation(period, first, taps, stride, is_longer)
  end function dilation_of

  !> The reals of workspace that filters of so many taps need.
  pure integer(ik) function tile_size(taps)
    integer(ik), intent(in) :: taps
    tile_size = width*(2*height + taps)
  end function tile_size

  !> count outputs of each filter of a bank.
  subroutine filter_dilated(variant, layout, source, bank, weights, count, filtered, tile)
    integer, intent(in) :: variant
    type(dilation), intent(in) :: layout
    real(dp), intent(in) :: source(*)
    type(filter_bank), intent(in) :: bank
    real(dp), intent(in) :: weights(0:layout%taps - 1, bank%components, *)
    integer(ik), intent(in) :: count
    real(dp), intent(inout) :: filtered(bank%components, 0:count - 1, *)
    real(dp), intent(out) :: tile(0:*)
    integer(ik) :: stride, top, left, across, down, strip

    stride = merge(count, layout%stride, layout%is_longer)
    if (stride <= width .and. .not. layout%is_longer) then
      do top = 0, count - 1, width*height
        across = min(width*height, count - top)
        call extend(source, layout%period, periodic, layout%first + top, across + (layout%taps - 1)*stride, &
                    tile(width*height))
        call filter_tile(top, across, 1_ik, stride)
      end do
      return
    end if
    do top = 0, count - 1, height*stride
      do left = top, min(top + stride, count) - 1, width
        down = min(height, (count - 1 - left)/stride + 1)
        do strip = 0, down + layout%taps - 2
          call extend(source, layout%period, periodic, layout%first + left + strip*layout%stride, width, &
                      tile(width*(height + strip)))
        end do
        call filter_tile(left, width, down, width)
      end do
    end do

  contains

    !> Runs every filter over the strips of the tile, which lie pitch apart, and stores them.
    subroutine filter_tile(first, run, strips, pitch)
      integer(ik), intent(in) :: first, run, strips, pitch
      integer(ik) :: component, zeros, i, at
      integer :: j

      do j = 1, bank%count
        zeros = bank%trims(j)
        do component = 1, bank%components
          call fir(variant, run*strips, layout%taps - 2*zeros, pitch, weights(zeros, component, j), &
                   tile(width*height + zeros*pitch), tile, .false.)
          do i = 0, strips - 1
            at = first + i*stride
            call store_component(min(run, count - at), bank%components, component, tile(i*run), filtered(1, at, bank%columns(j)))
          end do
        end do
      end do
    end subroutine filter_tile
  end subroutine filter_dilated

  !> Copies values into the real or the imaginary part of a row.
  pure subroutine store_component(count, components, component, values, row)
    integer(ik), intent(in) :: count, components, component
    real(dp), intent(in) :: values(count)
    real(dp), intent(inout) :: row(components*count)

    if (components == 1) then
      row(:count) = values
    else
      row(component::2) = values
    end if
  end subroutine store_component
end module fortcwt_dilated_fir
