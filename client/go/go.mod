module example.com/precoder

go 1.25
