!> Ends the program with a failure unless the condition holds.
subroutine expect(condition, what)
  logical, intent(in) :: condition
  character(len=*), intent(in) :: what

  if (condition) return
  print "(2a)", "failed: ", what
  stop 1
end subroutine expect
