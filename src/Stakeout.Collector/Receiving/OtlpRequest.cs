using Stakeout.Analysis.Files;
using Stakeout.Collector.Spans;
using Stakeout.Json;

namespace Stakeout.Collector.Receiving;

/// <summary>The body of a request with spans or log records, which is read a slice at a time.</summary>
internal sealed class OtlpRequest<T>(OtlpSignal<T> signal, ReadOnlyMemory<byte> body, bool isProtobuf)
{
    /// <summary>Comes before <see cref="ReadSlices"/>, and takes no memory.</summary>
    /// <exception cref="InputException">The body is damaged.</exception>
    public WorkEstimate Measure() => isProtobuf ? ProtobufValues.Measure(body) : new JsonEnvelope(body).Measure();

    /// <summary>A function for each item, so that one can be refused and the rest taken.</summary>
    /// <exception cref="InputException">The body is no request of this signal.</exception>
    public IEnumerable<List<Func<T>>> ReadSlices()
    {
        List<Func<T>> slice = [];
        long sliceBytes = 0;
        foreach (var (source, item) in isProtobuf ? ProtobufValues.ReadItems(body) : ReadJsonItems())
        {
            var itemBytes = WorkEstimate.OfItem(item, isProtobuf);
            if (slice.Count > 0 && sliceBytes + itemBytes > WorkEstimate.MaxSliceBytes)
            {
                yield return slice;
                slice = [];
                sliceBytes = 0;
            }

            slice.Add(() => Read(item, source));
            sliceBytes += itemBytes;
        }

        yield return slice;
    }

    private T Read(ReadOnlyMemory<byte> item, SpanSource source)
    {
        if (isProtobuf)
        {
            return signal.ReadProtobuf(new(item), source);
        }

        // It was checked when the body was measured.
        using var document = JsonText.TryParse(item, JsonSplitter.MaxDepth)!;
        return signal.ReadJson(document.RootElement, source);
    }

    private IEnumerable<(SpanSource Source, ReadOnlyMemory<byte> Item)> ReadJsonItems()
    {
        var envelope = new JsonEnvelope(body);
        using var document = envelope.Parse();
        var request = document.RootElement;

        // Protobuf's JSON mapping leaves out an empty list, so this is how an empty request looks.
        var isEmpty = request.IsObject() && !request.Members().Any();
        if (!isEmpty && !signal.Matches(request))
        {
            throw new InputException($"The body is not an OTLP request: it has no {signal.ListName}.");
        }

        foreach (var (source, place) in signal.ReadScopes(request))
        {
            foreach (var item in envelope.ItemsAt(place))
            {
                yield return (source, item);
            }
        }
    }
}
