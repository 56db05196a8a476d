import { Column } from 'typeorm';
import { Controller, Post } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Serializer, Writable, XmlAttribute, XmlList } from 'typeorm-serializer';
import { addSchemas, ApiDeserialized } from 'typeorm-serializer/swagger';
import { useApp } from '../integrations/nest-app';

class Place {
  @Column('text') city;
}
@Writable()
class Tour {
  @Column('text', { nullable: true }) @XmlAttribute() code;
  @Column('text', { array: true, nullable: true }) tags;
  @Column('text', { array: true }) @XmlList({ inline: true, entry: 'stop' }) stops;
  @Column('simple-json', { nullable: true }) extra;
  @Column(() => Place) start;
}
@Controller()
class Tours {
  @Post('form') @ApiDeserialized(Tour, { format: 'form' }) form() {}
  @Post('xml') @ApiDeserialized(Tour, { format: 'xml', name: 'TourXml', many: true }) xml() {}
}

const serializer = new Serializer({ strict: true });
const served = useApp(() => ({ controllers: [Tours] }));
const documentOf = () =>
  addSchemas(SwaggerModule.createDocument(served.app, new DocumentBuilder().build()), serializer);
const bodyAt = (path) => Object.values(documentOf().paths[path].post.requestBody.content)[0];

it('says that a form repeats the key of a list, and sends an object as JSON', () => {
  const repeated = { style: 'form', explode: true };
  expect(bodyAt('/form').encoding).toEqual({
    tags: repeated,
    stops: repeated,
    start: { contentType: 'application/json' },
  });
});

it('says where each member stands in XML', () => {
  expect(bodyAt('/xml').schema).toMatchObject({
    xml: { name: 'result', wrapped: true },
    items: { xml: { name: 'entry' } },
  });
  expect(documentOf().components.schemas.TourXml.properties).toMatchObject({
    code: { xml: { attribute: true } },
    tags: { xml: { wrapped: true }, items: { xml: { name: 'entry' } } },
    stops: { xml: { wrapped: false }, items: { xml: { name: 'stop' } } },
    extra: { readOnly: true },
  });
});

it('keeps that keyword out of a JSON Schema', () => {
  expect(serializer.schema(Tour, { direction: 'input', format: 'xml' })).toEqual(
    serializer.schema(Tour, { direction: 'input' }),
  );
});
