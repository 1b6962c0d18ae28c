// Suggest asks gmfa for the best amenities to add. GMFA_SERVER and GMFA_TOKEN say where, and as whom.
//
//	suggest [--stream] [--cancel] [--deadline SECONDS] '{"market": "boston", "budget": "500"}'
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"os"
	"time"

	"google.golang.org/grpc"
	_ "google.golang.org/grpc/health" // for healthCheckConfig
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/resolver"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"gmfaclient/gmfav1"
)

var (
	streamed    = flag.Bool("stream", false, "follow the search's progress")
	cancelEarly = flag.Bool("cancel", false, "cancel the search at its first progress")
	deadline    = flag.Float64("deadline", 60, "give up after this many seconds")
)

func main() {
	flag.Parse()
	request := &gmfav1.SuggestRequest{}
	if err := protojson.Unmarshal([]byte(flag.Arg(0)), request); err != nil {
		fmt.Fprintln(os.Stderr, "give one SuggestRequest as JSON:", err)
		os.Exit(2)
	}
	var trailer metadata.MD
	if err := ask(request, &trailer); err != nil {
		fmt.Fprintln(os.Stderr, explain(err, trailer))
		os.Exit(1)
	}
}

func ask(request *gmfav1.SuggestRequest, trailer *metadata.MD) error {
	address := os.Getenv("GMFA_SERVER")
	if address == "" {
		address = "localhost:50051"
	}
	// So that a name stands for all its addresses.
	resolver.SetDefaultScheme("dns")
	connection, err := grpc.Dial(address,
		// For TLS, use grpc.WithTransportCredentials.
		grpc.WithInsecure(),
		// Calls go in turn to the servers that are healthy.
		grpc.WithDefaultServiceConfig(`{"loadBalancingConfig": [{"round_robin": {}}], "healthCheckConfig": {"serviceName": ""}}`),
		// A half-open connection is left within 20 s. A server allows a ping every 5 s.
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 10 * time.Second, Timeout: 10 * time.Second, PermitWithoutStream: true}),
		// A long frontier passes gRPC's default of 4 MiB.
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(256<<20)),
	)
	if err != nil {
		return err
	}
	defer connection.Close()
	client := gmfav1.NewGmfaServiceClient(connection)

	ctx, cancel := context.WithTimeout(context.Background(), time.Duration(*deadline*float64(time.Second)))
	defer cancel()
	if token := os.Getenv("GMFA_TOKEN"); token != "" {
		ctx = metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer "+token)
	}

	if *streamed || *cancelEarly {
		stream, err := client.StreamSuggest(ctx, &gmfav1.StreamSuggestRequest{Suggest: request})
		if err != nil {
			return err
		}
		err = follow(stream, cancel)
		*trailer = stream.Trailer()
		return err
	}
	reply, err := client.Suggest(ctx, request, grpc.Trailer(trailer))
	if err == nil {
		show(reply.Answer)
	}
	return err
}

func follow(stream gmfav1.GmfaService_StreamSuggestClient, cancel context.CancelFunc) error {
	for {
		reply, err := stream.Recv()
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		switch event := reply.Event.(type) {
		case *gmfav1.StreamSuggestResponse_Queued:
			fmt.Println("queued")
		case *gmfav1.StreamSuggestResponse_Progress:
			p := event.Progress
			fmt.Printf("progress: gain %v of at most %v\n", exact(p.ExactGain, p.Gain), exact(p.ExactBound, p.Bound))
			if *cancelEarly {
				cancel() // This frees the worker. The next Recv returns CANCELLED.
			}
		case *gmfav1.StreamSuggestResponse_Answer:
			show(event.Answer)
		}
	}
}

// exact prefers the int64, since a count may pass 2^53.
func exact(count *int64, value float64) interface{} {
	if count != nil {
		return *count
	}
	return value
}

// show prints money as it came: a decimal string, which a float64 would round.
func show(answer *gmfav1.Answer) {
	for _, warning := range answer.Warnings {
		fmt.Fprintln(os.Stderr, "warning:", warning)
	}
	names := []string{}
	for _, addition := range answer.Additions {
		names = append(names, addition.Attribute)
	}
	list, _ := json.Marshal(names)
	gain := exact(answer.ExactGain, answer.Gain)
	fmt.Printf("answer: gain %v, cost %s, optimal %t, add %s\n", gain, answer.Cost, answer.Optimal, list)
}

func explain(err error, trailer metadata.MD) string {
	details := &gmfav1.Error{}
	if values := trailer.Get("gmfa-error-bin"); len(values) > 0 {
		_ = proto.Unmarshal([]byte(values[0]), details) // Without details, the status still says enough.
	}
	s := status.Convert(err)
	return fmt.Sprintf("error: code %d, reason %s, field %q: %s", s.Code(), details.Reason, details.Field, s.Message())
}
