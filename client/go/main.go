// Designs one precoder on a running precoderd. `./dev languages` generates the code that it needs.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"time"

	pb "example.com/precoder/gen/precoder/v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
)

// A band's answer can pass gRPC's default limit of 4 MiB.
const largestAnswer = 288 << 20

func design(address string) (*pb.DesignPrecoderResponse, error) {
	connection, err := grpc.NewClient(address,
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(largestAnswer)))
	if err != nil {
		return nil, err
	}
	defer connection.Close()
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()

	link := &pb.Link{
		// H = [2 1; 1 1], row by row, with each real part followed by its imaginary one.
		ChannelForm: &pb.Link_Channel{Channel: &pb.ComplexArray{
			Shape: []uint32{2, 2}, Values: []float64{2, 0, 1, 0, 1, 0, 1, 0},
		}},
		Modulations: []*pb.Modulation{{Family: &pb.Modulation_Qam{Qam: 4}}},
		Noise:       &pb.Noise{Level: &pb.Noise_SnrDb{SnrDb: 8}},
	}
	return pb.NewPrecoderServiceClient(connection).DesignPrecoder(ctx, &pb.DesignPrecoderRequest{
		Scenario: &pb.DesignPrecoderRequest_Link{Link: link},
	})
}

func main() {
	address := flag.String("server", "127.0.0.1:50051", "precoderd's --listen")
	flag.Parse()
	response, err := design(*address)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f bits with G = %.3f\n", response.GetRate().GetBits(), response.GetPrecoders().GetValues())
}
