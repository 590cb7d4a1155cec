using System.Text;
using Microsoft.AspNetCore.Http;
using Stakeout.Json;
using Stakeout.Otlp;

namespace Stakeout.Collector.Receiving;

/// <summary>Says yes in the caller's own protocol: gRPC, protobuf or JSON.</summary>
internal static class Answers
{
    public static ReadOnlyMemory<byte> Success(HttpRequest request) => request.IsProtobuf() ? [] : "{ }"u8.ToArray();

    /// <summary>OTLP's partial success, if anything was refused.</summary>
    /// <param name="request">What is answered.</param>
    /// <param name="rejections">What was refused of it.</param>
    /// <param name="countName">What the signal calls the count in JSON. In protobuf all signals number it alike.</param>
    public static ReadOnlyMemory<byte> Success(HttpRequest request, Rejections rejections, string countName)
    {
        if (rejections.FirstReason is not { } reason)
        {
            return Success(request);
        }

        if (!request.IsProtobuf())
        {
            var members = $"\"{countName}\": \"{rejections.Count}\", \"errorMessage\": {JsonText.Quote(reason)}";
            return Encoding.UTF8.GetBytes($$"""{ "partialSuccess": { {{members}} } }""");
        }

        var response = new ProtobufWriter();
        using (response.BeginMessage(OtlpFields.Response.PartialSuccess))
        {
            response.WriteVarint(OtlpFields.PartialSuccess.Rejected, rejections.Count);
            response.WriteString(OtlpFields.PartialSuccess.ErrorMessage, reason);
        }

        return response.Written;
    }

    public static Task AnswerAsync(this HttpContext context, ReadOnlyMemory<byte> answer)
    {
        if (context.Request.IsGrpc())
        {
            return Grpc.AnswerAsync(context.Response, answer);
        }

        context.Response.ContentType = context.Request.AnswerMediaType();
        context.Response.ContentLength = answer.Length;
        return context.Response.Body.WriteAsync(answer).AsTask();
    }
}
